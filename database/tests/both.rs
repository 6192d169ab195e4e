//! What the services count on, in SQLite and in PostgreSQL.

use anyhow::bail;
use parasol_database::{scratch, values, Database, Format};

const FIRST: &str = "CREATE TABLE notes (text TEXT NOT NULL, number BIGINT NOT NULL)";
const NOTES: Format = Format { name: "notes", versions: &[FIRST] };

fn on_both(test: impl Fn(&str)) {
    let folder = tempfile::Builder::new().prefix("a ?%# ").tempdir().unwrap();
    scratch(folder.path()).unwrap().iter().for_each(|place| test(place));
}

#[test]
fn writers_on_separate_connections_take_turns_and_a_failure_leaves_nothing() {
    on_both(|place| {
        let append = |database: &Database| {
            database.write(|tx| {
                let next = tx.total("MAX(number)", "notes", &[])? + 1;
                tx.run("INSERT INTO notes VALUES ($1, $2)", values!["'); DROP TABLE notes", next])
            })
        };
        let writers = [(); 3].map(|()| Database::open(place, &NOTES).unwrap());
        std::thread::scope(|scope| {
            for writer in &writers {
                scope.spawn(|| (0..20).for_each(|_| assert_eq!(append(writer).unwrap(), 1)));
            }
        });
        let failed = writers[0].write::<()>(|tx| {
            tx.run("DELETE FROM notes", &[])?;
            bail!("no")
        });
        assert!(failed.is_err());
        let sum = writers[0].read(|tx| tx.total("SUM(number)", "notes", &[]));
        assert_eq!(sum.unwrap(), 60 * 61 / 2);
    });
}

#[test]
fn it_is_brought_up_to_date_and_refuses_a_later_version_or_another_format() {
    on_both(|place| {
        let old = Database::open(place, &NOTES).unwrap();
        old.write(|tx| tx.run("INSERT INTO notes VALUES ('kept', 1)", &[])).unwrap();
        let versions = &[FIRST, "ALTER TABLE notes ADD COLUMN more BIGINT NOT NULL DEFAULT 7"];
        let new = Database::open(place, &Format { versions, ..NOTES }).unwrap();
        let rows = new.read(|tx| tx.all::<(String, i64)>("SELECT text, more FROM notes", &[]));
        assert_eq!(rows.unwrap(), [("kept".into(), 7)]);
        let refusal = |format| format!("{:#}", Database::open(place, &format).err().unwrap());
        assert!(refusal(NOTES).contains("has version 2; upgrade Parasol"));
        assert!(refusal(Format { name: "other", ..NOTES }).contains("it is a notes, not a other"));
    });
}

#[test]
fn an_error_repeats_no_password() {
    for url in ["postgres://user:secret@127.0.0.1:port/name", "mysql://user:secret@127.0.0.1"] {
        let error = format!("{:#}", Database::open(url, &NOTES).err().unwrap());
        assert!(!error.contains("secret") && error.contains("atabase"), "{error}");
    }
}

#[test]
fn a_row_of_the_wrong_type_or_of_no_text_hides_no_other() {
    let folder = tempfile::tempdir().unwrap();
    let database = Database::open(folder.path().join("notes").to_str().unwrap(), &NOTES).unwrap();
    let rows = database.write(|tx| {
        tx.run(
            "INSERT INTO notes VALUES ('a', 1), (CAST(x'ff' AS TEXT), 2), ('c', 'x'), ('d', 4)",
            &[],
        )?;
        tx.each::<(String, i64)>("SELECT text, number FROM notes", &[])
    });
    assert_eq!(rows.unwrap(), [Some(("a".into(), 1)), None, None, Some(("d".into(), 4))]);
}
