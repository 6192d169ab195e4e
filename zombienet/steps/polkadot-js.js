const assert = require("node:assert/strict");
const { UNIT, VALIDATORS, enact, pair, script } = require("./network");

// Resolves once finalised, to the events by name and any error by name.
function send(api, transaction, signer) {
  return new Promise((resolve, reject) =>
    transaction
      .signAndSend(pair(signer), ({ status, events, dispatchError }) => {
        if (!status.isFinalized) return;
        const named = Object.fromEntries(events.map(({ event }) => [`${event.section}.${event.method}`, event.data]));
        resolve({ events: named, error: dispatchError && api.registry.findMetaError(dispatchError.asModule) });
      })
      .catch(reject),
  );
}

module.exports = script({
  async "offer-accept-claim"(network) {
    const [api, policy] = [await network.api("north"), await network.draft("roof")];
    const { insurance } = api.tx;
    // The one argument of the call that the command prints.
    const printed = async (args) => api.createType("Call", (await network.parasol("north", "Nobody", `${args} --print-call`)).calls[0].data).args[0];

    const offered = await send(api, insurance.offer(await printed("policy offer roof.policy")), "North");
    assert.equal(offered.events["insurance.Offered"].policy.toHex(), policy);
    const stranger = await send(api, insurance.accept(policy), "South");
    assert.deepEqual([stranger.error.section, stranger.error.name], ["insurance", "NotAParty"]);
    const accepted = await send(api, insurance.accept(policy), "Owner");
    assert.equal(accepted.events["insurance.Accepted"].premium.toBigInt(), 50n * UNIT);

    const claim = (await printed("claim submit roof.policy")).toJSON();
    const another = (await printed("claim submit roof.policy")).toJSON();
    const spliced = await send(api, insurance.claim({ ...claim, proof: claim.proof.slice(0, 66) + another.proof.slice(66) }), "South");
    assert.deepEqual([spliced.error.name, spliced.error.docs.join(" ")], ["InvalidProof", "The proof does not hold."]);
    const paid = await send(api, insurance.claim(claim), "South");
    assert.equal(paid.events["insurance.ClaimPaid"].amount.toBigInt(), 1000n * UNIT);
    assert.equal(paid.events["transactionPayment.TransactionFeePaid"].actualFee.toBigInt(), 0n);
    assert.equal(api.tx.sudo, undefined);
    await network.agree(VALIDATORS, 2);
  },

  async "quorum"(network) {
    const api = await network.api("north");
    const { key } = await network.command("parasol-provider", "key new second.key");
    await enact(network, `register-provider second ${key}`, ["South", "East"]);
    const policy = await network.draft("barn", undefined, [`${process.env.PARASOL_WORK}/provider.key`, "second.key"]);
    const { insurance } = api.tx;
    const printed = async (args) => api.createType("Call", (await network.parasol("north", "Nobody", `${args} --print-call`)).calls[0].data).args;

    await send(api, insurance.offerQuorum(...(await printed("policy offer barn.policy"))), "North");
    await send(api, insurance.accept(policy), "Owner");
    assert.equal((await api.query.insurance.quorums(policy)).unwrap().needed.toNumber(), 2);
    const claim = (await printed("claim submit barn.policy"))[0].toJSON();
    const twice = await send(api, insurance.claimQuorum({ ...claim, votes: [claim.votes[0], claim.votes[0]] }), "South");
    assert.equal(twice.error.name, "NoQuorum");
    const paid = await send(api, insurance.claimQuorum(claim), "South");
    assert.equal(paid.events["insurance.ClaimPaid"].amount.toBigInt(), 1000n * UNIT);
    await network.agree(VALIDATORS, 3);
  },

  async "settle"(network) {
    const api = await network.api("north");
    const policy = await network.draft("shed", undefined, undefined, { more: `burden = "insurer"` });
    const { insurance } = api.tx;
    const printed = async (args) => api.createType("Call", (await network.parasol("north", "Nobody", `${args} --print-call`)).calls[0].data).args;

    await send(api, insurance.offerWithBurden(...(await printed("policy offer shed.policy --allow cannot-settle"))), "North");
    await send(api, insurance.accept(policy), "Owner");
    assert((await api.query.insurance.burdens(policy)).isSome);
    const settlement = (await printed("claim settle shed.policy"))[0].toJSON();
    const sunny = await send(api, insurance.settle({ ...settlement, step: 0, below: [], notBelow: settlement.below }), "North");
    assert.equal(sunny.error.name, "InvalidProof");
    const unproved = { policy, period: 0, step: 1, below: [], notBelow: [], notices: [] };
    assert.equal((await send(api, insurance.settle(unproved), "South")).error.name, "NoFloor");
    const { events } = await send(api, insurance.settleBatch([settlement]), "South");
    assert.deepEqual([events["insurance.Settled"].step.toNumber(), events["insurance.ClaimPaid"].amount.toBigInt()], [1, 1000n * UNIT]);
    assert.equal(events["transactionPayment.TransactionFeePaid"].actualFee.toBigInt(), 0n);
    await network.agree(VALIDATORS, 4);
  },

  // Saver has never had a coin.
  async "currency"(network) {
    const api = await network.api("north");
    const { assets, insurance, utility } = api.tx;
    const [issuer, insurer, saver] = ["West", "North", "Saver"].map((name) => pair(name).address);
    await enact(network, `admit-currency EUR --name Euro --decimals 2 --issuer ${issuer} --minimum 0.01 --fee-rate 1`, ["South", "East"]);
    const { symbol, decimals } = await api.query.assets.metadata(0);
    assert.deepEqual([symbol.toUtf8(), decimals.toNumber()], ["EUR", 2]);
    await send(api, utility.batchAll([assets.mint(0, insurer, 200000), assets.mint(0, saver, 6000)]), "West");
    const policy = await network.draft("villa", undefined, undefined, { insuree: "Saver", currency: "EUR" });
    const printed = async (args) => api.createType("Call", (await network.parasol("north", "Nobody", `${args} --print-call`)).calls[0].data).args;

    await send(api, insurance.offerFunded(...(await printed("policy offer villa.policy"))), "North");
    const accepted = await send(api, insurance.accept(policy), "Saver");
    assert.equal(accepted.events["insurance.Accepted"].premium.toNumber(), 5000);
    assert.equal(accepted.events["currencies.FeePaid"].amount.toNumber(), 1);
    await send(api, insurance.claim(...(await printed("claim submit villa.policy"))), "Saver");
    assert.equal((await api.query.assets.account(0, saver)).unwrap().balance.toNumber(), 6000 - 5000 - 1 + 100000);
    assert.equal((await api.query.system.account(saver)).data.free.toNumber(), 0);
  },
});
