//! The book in SQLite and in PostgreSQL, on the stored samples of policy files.

use super::*;
use parasol_client::chain::Purse;

const PRODUCTS: &str = "name = 'A'\ninsurer = 'alice'\nnode = 'ws://127.0.0.1:9944'
    limits = { total = 900000, unaccepted = 900000 }\narea = { limit = 900000, km = 9 }
    provider = { number = 0, url = 'http://127.0.0.1:1', household_token = 'a-token-for-households' }
    [[product]]\nname = 'Roof'\nrungs = 80
    source = { provider = 0, product = 'synthetic', product_version = '1' }";

fn sample(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../system-tests/fixtures").join(name)
}

fn on_both(name: &str, test: impl Fn(&Policy, &dyn Fn() -> Book, &Path)) {
    let (root, policy) = (tempfile::tempdir().unwrap(), Policy::load(&sample(name)).unwrap());
    let (catalogue, terms) = (Catalogue::parse(PRODUCTS).unwrap(), policy.terms());
    for (at, place) in parasol_database::scratch(root.path()).unwrap().iter().enumerate() {
        let folder = root.path().join(at.to_string());
        std::fs::create_dir_all(folder.join("ended")).unwrap();
        let open = || {
            Book::open((place, Some(&folder)), &catalogue, terms.genesis, terms.funded.currency)
                .unwrap()
        };
        test(&policy, &open, &folder);
        let other = Book::open((place, None), &catalogue, [0; 32], terms.funded.currency);
        assert!(other.err().unwrap().to_string().contains("another chain"));
    }
}

fn run(book: &Book, sql: &str) {
    book.database.write(|tx| tx.run(sql, &[])).unwrap();
}

#[test]
fn a_folder_is_taken_in_with_its_answers_and_comes_out_the_same() {
    for (name, inside) in [("v2/roof.policy", ""), ("v10/roof.policy", "ended")] {
        on_both(name, |policy, open, folder| {
            let (book, own) = (open(), folder.join(inside));
            std::fs::copy(sample(name), own.join("home.policy")).unwrap();
            std::fs::create_dir(own.join("home.policy.data")).unwrap();
            std::fs::copy(sample("v2/answer-1.json"), own.join("home.policy.data/0a.json"))
                .unwrap();
            std::fs::write(folder.join("notes.policy"), "no policy").unwrap();
            book.import(folder).and_then(|_| book.import(folder)).unwrap();
            assert_eq!(book.is_empty().unwrap(), inside == "ended");

            assert_eq!(book.export(&folder.join("out")).unwrap(), 1);
            let file = folder.join("out").join(inside).join(format!("{}.policy", key(policy)));
            assert!(Policy::load(&file).unwrap().to_json().unwrap() == policy.to_json().unwrap());
            let answer = std::fs::read(file.with_added_extension("data").join("0a.json")).unwrap();
            assert_eq!(answer, std::fs::read(sample("v2/answer-1.json")).unwrap());

            book.erase(time::now() + 9).unwrap();
            assert_eq!(
                [book.has(&policy.id()).unwrap(), own.join("home.policy").exists()],
                [inside.is_empty(); 2]
            );
            assert_eq!(own.join("home.policy.data").exists(), inside.is_empty());
        });
    }
}

#[test]
fn a_file_of_another_chain_is_refused_and_keeps_no_other_out() {
    on_both("v10/roof.policy", |policy, open, folder| {
        std::fs::copy(sample("v10/roof.policy"), folder.join("own.policy")).unwrap();
        std::fs::copy(sample("v1/roof.policy"), folder.join("other.policy")).unwrap();
        assert!(open()
            .import(folder)
            .unwrap_err()
            .to_string()
            .contains("other.policy is of another chain"));
        assert!(open().has(&policy.id()).unwrap());
    });
}

#[test]
fn one_desk_takes_a_turn_at_a_time_and_a_changed_digit_is_found_and_mended_from_the_copy() {
    on_both("v10/roof.policy", |policy, open, _| {
        let (book, other, rich) =
            (open(), open(), Purse { free: Balance::MAX, ..Purse::default() });
        book.add(policy, &Purses { insurer: rich, insuree: rich, coins: Balance::MAX }).unwrap();
        let taken = |book: &Book| book.take_due(9).unwrap().len();
        assert_eq!(taken(&book), 0, "it is not open");
        run(&book, "UPDATE periods SET is_open = 1, time = 0");
        assert_eq!([taken(&book), taken(&other)], [1, 0]);
        other.end_turns().unwrap();

        run(&book, "UPDATE files SET body = REPLACE(body, '7', '8')");
        assert_eq!((taken(&other), other.damaged().unwrap()), (0, 1));
        other.mend().and_then(|()| other.end_turns()).unwrap();
        assert_eq!((taken(&other), other.damaged().unwrap()), (1, 0));
    });
}

#[test]
fn the_first_version_of_its_database_still_opens() {
    let (folder, policy) =
        (tempfile::tempdir().unwrap(), Policy::load(&sample("v11/roof.policy")).unwrap());
    let place = crate::database_in(folder.path());
    std::fs::copy(sample("v11/desk.sqlite"), &place).unwrap();
    let (catalogue, terms) = (Catalogue::parse(PRODUCTS).unwrap(), policy.terms());
    let book =
        Book::open((&place, None), &catalogue, terms.genesis, terms.funded.currency).unwrap();
    let backlog = book.backlog(0).unwrap();
    assert_eq!([backlog.unpaid_orders, backlog.open, book.settle_now().unwrap() as i64], [4, 2, 2]);
    assert!(book
        .take_due(9)
        .unwrap()
        .iter()
        .any(|it| it.policy.reads_as(&policy) && it.periods == [0]));
}
