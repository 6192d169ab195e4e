// What the steps share: the parasol command, polkadot.js, and further nodes.
const assert = require("node:assert/strict");
const { execFile, spawn } = require("node:child_process");
const fs = require("node:fs");
const path = require("node:path");
const { setTimeout: sleep } = require("node:timers/promises");
const { ApiPromise, Keyring, WsProvider } = require("@polkadot/api");

const WORK = process.env.PARASOL_WORK;
const UNIT = 10n ** 12n;
const VALIDATORS = ["north", "south", "east", "west"];

// The source of a policy, by the measure of each statement.
const ALBEDO = `radiance = "${WORK}/radiance.csv", calibrate = "2019-01-01..2019-02-01"`;
const CLEAR_SKY_INDEX = `measure = "clear-sky-index"`;

const pair = (name) => new Keyring({ type: "sr25519" }).addFromUri(`//${name}`);

async function eventually(what, check) {
  for (let tries = 0; tries < 600; tries++) {
    if (await check()) return;
    await sleep(500);
  }
  assert.fail(`gave up waiting until ${what}`);
}

class Network {
  #apis = new Map();
  // A step can make it the last release's, `parasol-released`.
  program = "parasol";

  constructor(info) {
    this.info = info;
    this.folder = path.join(info.tmpDir, "parties");
    this.urls = Object.fromEntries(VALIDATORS.map((name) => [name, info.nodesByName[name].wsUri]));
    fs.mkdirSync(this.folder, { recursive: true });
  }

  // Plain polkadot.js: no types, no extensions and no RPC definitions are given.
  async api(node) {
    if (!this.#apis.has(node)) {
      this.#apis.set(node, await ApiPromise.create({ provider: new WsProvider(this.urls[node]), noInitWarn: true }));
    }
    return this.#apis.get(node);
  }

  async close() {
    for (const api of this.#apis.values()) await api.disconnect();
  }

  // Resolves to the command's JSON, once it has exited with `code`.
  command(program, args, env = {}, code = 0) {
    const options = { cwd: this.folder, env: { ...process.env, PARASOL_STRING: `${WORK}/reference.string`, ...env } };
    return new Promise((resolve, reject) =>
      execFile(program, [...args.split(" "), "--json"], options, (error, stdout, stderr) =>
        (error?.code ?? 0) === code ? resolve(JSON.parse(stdout)) : reject(new Error(`${args}: ${stdout}${stderr}`)),
      ),
    );
  }

  parasol(node, signer, args, code) {
    const env = { PARASOL_NODE: this.urls[node], PARASOL_KEY: `//${signer}`, PARASOL_INSECURE_KEY: "true" };
    return this.command(this.program, args, env, code);
  }

  // North covers Owner for 1000 against the synthetic dull February, at a premium of 50.
  // With several provider keys, all of them must agree.
  async draft(name, source = CLEAR_SKY_INDEX, keys = [`${WORK}/provider.key`], { insuree = "Owner", currency = "PSL", more = "" } = {}) {
    await this.api("north");
    fs.writeFileSync(
      path.join(this.folder, `${name}.toml`),
      `insurer = "${pair("North").address}"
      insuree = "${pair(insuree).address}"
      currency = "${currency}"
      cover = "2019-02-01..2019-03-01"
      backdated = true
      ${more}
      utc_offset = "-08:00"
      every_minutes = 60
      expected_kwh_per_m2 = 115
      threshold = "90%"
      sum_insured = 1000
      premium = 50
      site = { latitude = 36.62373, longitude = -116.01947, elevation_m = 1007 }
      ${keys.length > 1 ? `quorum = ${keys.length}` : ""}
      source = [${keys.map((_, provider) => `{ provider = ${provider}, ${source} }`)}]`,
    );
    const { policy } = await this.parasol("north", "Owner", `policy draft ${name}.toml --out ${name}.policy`);
    for (const [seat, key] of keys.entries()) {
      const file = `${name}-${seat}`;
      await this.command(this.program, `data request ${name}.policy --source ${seat + 1} --out ${file}.request`);
      await this.command("parasol-provider", `answer ${file}.request --out ${file}.answer --store ${WORK}/store --key ${key}`);
      assert((await this.parasol("north", "Owner", `data add ${name}.policy ${file}.answer`)).signer_checked);
    }
    return policy;
  }

  async open(name, source) {
    await this.draft(name, source);
    const { block } = await this.parasol("north", "North", `policy offer ${name}.policy`);
    await this.reach("south", block);
    await this.reach("east", (await this.parasol("south", "Owner", `policy accept ${name}.policy`)).block);
  }

  async finalised(node) {
    const api = await this.api(node);
    return (await api.rpc.chain.getHeader(await api.rpc.chain.getFinalizedHead())).number.toNumber();
  }

  async specVersion(node) {
    const { rpc } = await this.api(node);
    return (await rpc.state.getRuntimeVersion(await rpc.chain.getFinalizedHead())).specVersion.toNumber();
  }

  reach(node, block) {
    return eventually(`${node} has finalised block ${block}`, async () => (await this.finalised(node)) >= block);
  }

  // Asserts that the nodes agree on the latest finalised block and its balances, and that the
  // insurer has paid `claims` claims in all, with nothing left on hold.
  async agree(nodes, claims) {
    const block = Math.max(...(await Promise.all(nodes.map((node) => this.finalised(node)))));
    const views = [];
    for (const node of nodes) {
      await this.reach(node, block);
      const hash = await (await this.api(node)).rpc.chain.getBlockHash(block);
      const { query } = await (await this.api(node)).at(hash);
      const [insurer, owner] = await query.system.account.multi([pair("North").address, pair("Owner").address]);
      const paid = (await query.insurance.insurers(pair("North").address)).claimsPaid.toBigInt();
      views.push([hash.toHex(), paid, ...[insurer, owner].flatMap(({ data }) => [data.free.toBigInt(), data.reserved.toBigInt()])]);
    }
    views.forEach((view) => assert.deepEqual(view, views[0]));
    const [, paid, insurerFree, insurerHeld, ownerFree, ownerHeld] = views[0];
    const net = BigInt(claims) * 950n * UNIT;
    assert.deepEqual([paid, insurerHeld, ownerHeld], [BigInt(claims) * 1000n * UNIT, 0n, 0n]);
    for (const fees of [100000n * UNIT - net - insurerFree, 1000n * UNIT + net - ownerFree]) {
      assert(fees > 0n && fees < UNIT, `the balances are off by ${fees}`);
    }
  }

  // Starts a node with an empty database. It ends with the scenario's process namespace.
  async start(name, args) {
    const log = fs.openSync(path.join(this.info.tmpDir, `${name}.log`), "a");
    const place = ["--base-path", path.join(this.folder, name), "--rpc-port", "9950", "--no-prometheus"];
    const peers = ["--listen-addr", "/ip4/127.0.0.1/tcp/30350/ws", "--allow-private-ip"];
    spawn("parasol-node", [...place, ...peers, ...args], { stdio: ["ignore", log, log] }).unref();
    this.urls[name] = "ws://127.0.0.1:9950";
    await this.api(name);
  }

  // The same on zombienet's spec, with North as its boot node.
  async join(name, args = []) {
    const addresses = (await (await this.api("north")).rpc.system.localListenAddresses()).map(String);
    const north = addresses.find((address) => address.startsWith("/ip4/127.0.0.1/"));
    await this.start(name, ["--chain", this.info.chainSpecPath, "--bootnodes", north, "--no-mdns", "--no-telemetry", ...args]);
  }
}

// Proposes as North, and has as many others vote as it takes.
async function enact(network, proposal, voters, flags = "") {
  const { motion } = await network.parasol("north", "North", `council propose ${proposal}${flags}`);
  await Promise.all(voters.map((voter) => network.parasol("north", voter, `council vote ${motion}${flags}`)));
  assert.equal((await network.parasol("north", "South", `council close ${motion}${flags}`)).executed, true);
}

// Makes a zombienet script that runs the step which its first argument names, and returns 1.
const script = (steps) => ({
  async run(_node, info, [step]) {
    const network = new Network(info);
    try {
      await steps[step](network);
      return 1;
    } finally {
      await network.close();
    }
  },
});

module.exports = { ALBEDO, UNIT, VALIDATORS, enact, eventually, pair, script };
