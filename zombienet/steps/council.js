const assert = require("node:assert/strict");
const { enact, eventually, pair, script } = require("./network");

async function upgrade(network, wasm, voters) {
  const before = await network.specVersion("east");
  assert.equal((await network.parasol("north", "South", `council apply-upgrade ${wasm}`, 6)).kind, "refused");
  await enact(network, `upgrade ${wasm}`, voters);
  await network.parasol("north", "South", `council apply-upgrade ${wasm} --timeout 400`);
  await eventually("the new runtime is finalised", async () => (await network.specVersion("east")) > before);
}

module.exports = script({
  async "new-validator-authors"(network) {
    const api = await network.api("north");
    const newcomer = pair("Newcomer").address;
    await Promise.all([network.join("newcomer", ["--validator", "--unsafe-force-node-key-generation"]), enact(network, `add-member ${newcomer}`, ["South", "East"])]);
    await network.reach("newcomer", await network.finalised("north"));
    await network.reach("north", (await network.parasol("newcomer", "Newcomer", "council set-keys")).block);
    await enact(network, `add-validator ${newcomer}`, ["South", "East", "West"]);
    await eventually("it has authored a finalised block", async () => {
      const { author } = await api.derive.chain.getHeader(await api.rpc.chain.getFinalizedHead());
      return author?.toString() === newcomer;
    });
  },

  "upgrade-runtime": (network) => upgrade(network, process.env.NEXT_RUNTIME, ["South", "East", "West"]),

  "upgrade-to-this-release": (network) => upgrade(network, process.env.RUNTIME, ["South", "East"]),
});
