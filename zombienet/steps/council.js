const assert = require("node:assert/strict");
const { eventually, pair, script } = require("./network");

// Proposes as North, and has as many others vote as it takes.
async function enact(network, proposal, voters) {
  const { motion } = await network.parasol("north", "North", `council propose ${proposal}`);
  await Promise.all(voters.map((voter) => network.parasol("north", voter, `council vote ${motion}`)));
  assert.equal((await network.parasol("north", "South", `council close ${motion}`)).executed, true);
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

  async "upgrade-runtime"(network) {
    const api = await network.api("east");
    const version = async () => (await api.rpc.state.getRuntimeVersion(await api.rpc.chain.getFinalizedHead())).specVersion.toNumber();
    const [before, wasm] = [await version(), process.env.NEXT_RUNTIME];
    assert.equal((await network.parasol("north", "South", `council apply-upgrade ${wasm}`, 6)).kind, "refused");
    await enact(network, `upgrade ${wasm}`, ["South", "East", "West"]);
    await network.parasol("north", "South", `council apply-upgrade ${wasm} --timeout 400`);
    await eventually("the new runtime is finalised", async () => (await version()) === before + 1);
  },
});
