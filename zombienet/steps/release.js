const assert = require("node:assert/strict");
const { ALBEDO, VALIDATORS, eventually, pair, script } = require("./network");

const storageVersions = (api, pallets) => Promise.all(pallets.map(async (pallet) => (await api.query[pallet].palletVersion()).toNumber()));

// Signs a claim with nothing but the released runtime's metadata, which the genesis block still has.
async function signAsReleased(network, api, name) {
  const { registry } = await api.at(api.genesisHash);
  assert.equal(registry.metadata.pallets.length, 12);
  const { calls } = await network.parasol("east", "Nobody", `claim submit ${name}.policy --print-call`);
  const transaction = registry.createType("Extrinsic", registry.createType("Call", calls[0].data), { version: 4 });
  const { genesisHash, runtimeVersion } = api;
  const nonce = await api.rpc.system.accountNextIndex(pair("Owner").address);
  return transaction.sign(pair("Owner"), { blockHash: genesisHash, genesisHash, nonce, runtimeVersion }).toHex();
}

module.exports = script({
  async "open-two-on-the-released-runtime"(network) {
    assert.equal(await network.specVersion("north"), 1);
    assert.deepEqual(await storageVersions(await network.api("north"), ["insurance"]), [1]);
    await network.open("older", ALBEDO);
    await assert.rejects(network.draft("early"), /until its council upgrades the runtime/);
    network.program = "parasol-released";
    await network.open("old", ALBEDO);
  },

  async "old-and-new-are-paid"(network) {
    await network.reach("north", await network.finalised("east"));
    await network.open("new");
    const api = await network.api("east");
    const { insurance } = api.query;
    assert.deepEqual(await storageVersions(api, ["insurance", "bonds", "currencies", "assets", "multisig"]), [2, 1, 1, 1, 1]);
    const policies = await insurance.policies.entries();
    const classes = policies.map(([, policy]) => policy.toJSON().class);
    assert.deepEqual(classes.map((size) => size > 0).sort(), [false, true, true]);
    for (const [name, program] of [["old", "parasol-released"], ["new", "parasol"]]) {
      network.program = program;
      assert.equal((await network.parasol("east", "Owner", `claim submit ${name}.policy`)).paid, "1000");
    }
    await api.rpc.author.submitExtrinsic(await signAsReleased(network, api, "older"));
    await eventually("the last policy has paid", async () => (await insurance.policies.keys()).length === 0);
    await network.reach("east", (await api.rpc.chain.getHeader()).number.toNumber());
    await network.agree(VALIDATORS, 3);
  },
});
