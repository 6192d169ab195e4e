const assert = require("node:assert/strict");
const { ALBEDO, VALIDATORS, eventually, script } = require("./network");

const claim = (network, name, code, more = "") => network.parasol("east", "Owner", `claim submit ${name}.policy${more}`, code);

module.exports = script({
  async "open-one"(network) {
    await network.open("first");
  },

  async "open-another"(network) {
    await network.open("second", ALBEDO);
  },

  async "claim-elsewhere"(network) {
    const { verifying_key } = await network.parasol("east", "Owner", "chain show");
    const ceremony = await network.command("parasol", `setup verify ${process.env.PARASOL_WORK}/reference.string`);
    assert.deepEqual([verifying_key.string, verifying_key.forgeable, ceremony.contributions.length], [ceremony.string, false, 3]);
    assert.equal((await claim(network, "first")).paid, "1000");
  },

  async "all-agree-on-one-payout"(network) {
    await network.agree(VALIDATORS, 1);
  },

  async "claim-does-not-finalise"(network) {
    const api = await network.api("east");
    const best = async () => (await api.rpc.chain.getHeader()).number.toNumber();
    const start = await best();
    await eventually("votes in flight have landed", async () => (await best()) >= start + 2);
    const stuck = await network.finalised("east");
    assert.equal((await claim(network, "second", 5, " --timeout 15")).kind, "unknown");
    assert((await best()) > start + 2);
    assert.equal(await network.finalised("east"), stuck);
  },

  async "rerun-pays-once"(network) {
    assert.equal((await claim(network, "second")).paid, "1000");
    assert.equal((await claim(network, "second")).paid, "0");
    await network.agree(VALIDATORS, 2);
  },

  async "new-node-syncs"(network) {
    await network.join("late", ["--sync", "full"]);
    await network.agree(["north", "late"], 4);
  },
});
