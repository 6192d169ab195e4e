//! `parasol setup` and `parasol-node launch`.

use parasol_system_tests::World;

fn members(world: &World, account: &str, key: &str) {
    let own = |name: &str| {
        world.json(&format!("rm -f {name}; parasol account new {name}"))["account"].take()
    };
    let (account, aura, grandpa) = (
        if account.is_empty() { own("account") } else { account.into() },
        own("aura"),
        serde_json::from_str::<serde_json::Value>(
            &world
                .run("parasol-node key generate --scheme ed25519 --output-type json")
                .succeeded()
                .stdout,
        )
        .unwrap()["ss58Address"]
            .take(),
    );
    let member = format!("[[member]]\nname = 'North'\naccount = {account}\nbalance = 1000\naura = {aura}\ngrandpa = {grandpa}");
    world.write(
        "members.toml",
        format!("name = 'Trial'\nid = 'trial'\nverifying_key = '{key}'\n{member}"),
    );
}

#[test]
fn three_parties_make_a_string_whose_key_launches_a_live_chain() {
    let world = World::default();
    world.json("parasol setup new --samples 256 --name North --out 1.string");
    assert_eq!(
        world
            .run(
                "ulimit -f 100; exec parasol setup contribute 1.string --name South --out 2.string"
            )
            .code,
        None
    );
    assert_eq!(world.run("ls -A").stdout, "1.string\n", "not even a hidden file is left");
    let second = world.json("parasol setup contribute 1.string --name South --out 2.string");
    world.json("parasol setup contribute 2.string --name East --out 3.string");
    let last = world.json("parasol setup verify 3.string --key-out key.hex");
    assert_eq!(
        (&last["contributions"][1], &last["contributions"][2]["name"]),
        (&second["contributions"][1], &"East".into())
    );

    members(&world, "", "key.hex");
    let spec: serde_json::Value =
        serde_json::from_str(&world.run("parasol-node launch members.toml").succeeded().stdout)
            .unwrap();
    assert_eq!(spec["chainType"], "Live");
    assert!(spec["genesis"]["raw"]
        .to_string()
        .contains(world.read("key.hex").trim().trim_start_matches("0x")));

    // The first party knows its own string's secrets, and puts the last one's id on that key.
    world.json("parasol setup verify 1.string --key-out first.hex");
    let forged = parasol_system_tests::relabelled(&world.read("first.hex"), &world.read("key.hex"));
    world.write("forged.hex", forged);
    let launch =
        "sed s/key.hex/forged.hex/ members.toml >forged.toml; parasol-node launch forged.toml";
    world.run(launch).failed(1, "do not trust this verifying key");
    world.run("mkdir apart; cp key.hex members.toml apart").succeeded();
    world.run("parasol-node launch apart/members.toml").failed(1, "--string FILE");
    let launched =
        world.run("parasol-node launch apart/members.toml --string 3.string").succeeded();
    assert!(launched.stderr.contains(last["key_hash"].as_str().unwrap()));

    // Nor does a string of its own pass under the others' receipts.
    let [first, mut spliced] =
        ["1.string", "3.string"].map(|name| std::fs::read(world.path(name)).unwrap());
    let own_key = 16..16 + parasol::from_hex(&world.read("first.hex")).unwrap().len();
    spliced[own_key.clone()].copy_from_slice(&first[own_key]);
    world.write("spliced.string", spliced);
    let string = parasol_files::strings::open(&world.path("spliced.string")).unwrap();
    world.write("forged.hex", hex::encode(string.verifying_key().to_bytes()));
    world.run(launch).failed(1, "not well formed");

    let one_key =
        r#"sed -e '/^grandpa/d' -e 's/^aura\(.*\)/&\ngrandpa\1/' members.toml > one-key.toml"#;
    world
        .run(&format!("{one_key}; parasol-node launch one-key.toml"))
        .failed(1, "could never vote");

    members(&world, &parasol::keys::parse_account("alice").unwrap().to_string(), "key.hex");
    world.run("parasol-node launch members.toml").failed(1, "development key");
    world.write("forgeable.hex", hex::encode(parasol_files::strings::development_key().to_bytes()));
    members(&world, "", "forgeable.hex");
    world.run("parasol-node launch members.toml").failed(1, "forgeable");
}
