import { defineConfig } from "vite";

export default defineConfig({
  base: "./",
  // The engine signs, so polkadot.js needs no Wasm of its own.
  resolve: {
    alias: [{ find: /^@polkadot\/wasm-crypto-init$/, replacement: "@polkadot/wasm-crypto-init/none" }],
  },
  worker: { format: "es" },
  build: {
    // The desk serves one flat folder, and its security policy allows no data: address.
    assetsDir: "",
    assetsInlineLimit: 0,
    chunkSizeWarningLimit: 1500,
  },
});
