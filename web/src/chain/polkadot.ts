/** The part of polkadot.js that is loaded only once the chain is needed. */

export { ApiPromise, WsProvider } from "@polkadot/api";
