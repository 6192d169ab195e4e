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
    assert!(!world.path("2.string").exists());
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
