//! An XML document as a tree, with no regard for namespaces or for the order of elements.

use anyhow::{bail, ensure, Context, Result};
use quick_xml::escape::resolve_predefined_entity;
use quick_xml::events::{BytesStart, Event};
use quick_xml::Reader;

/// A bank's messages go about half as deep.
const DEEPEST: usize = 40;
const MOST_ELEMENTS: usize = 4_000_000;

/// A file that stops before its end, as one does while it is being written.
#[derive(Debug, thiserror::Error)]
#[error("it is cut short")]
pub struct CutShort;

#[derive(Default)]
pub struct Element {
    pub name: String,
    text: String,
    /// Its attribute `Ccy`.
    pub currency: Option<String>,
    pub children: Vec<Element>,
}

impl Element {
    fn opened_by(tag: &BytesStart) -> Result<Self> {
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        let currency = tag.try_get_attribute("Ccy")?.map(|it| super::compact(&text(&it.value)));
        Ok(Self { name: text(tag.local_name().as_ref()), currency, ..Self::default() })
    }

    /// What holds the document's root. No entity is expanded but XML's own.
    pub fn parse(text: &str) -> Result<Self> {
        ensure!(!text.trim().is_empty(), CutShort);
        ensure!(text.trim_start().starts_with('<'), "it is not XML; ask the bank for camt.053");
        let (mut reader, mut open) = (Reader::from_str(text), vec![Self::default()]);
        reader.config_mut().expand_empty_elements = true;
        for _ in 0..4 * MOST_ELEMENTS {
            let event = reader.read_event().or_else(|error| {
                let before = text.as_bytes().iter().take(reader.error_position() as usize);
                let line = 1 + before.filter(|it| **it == b'\n').count();
                ensure!((reader.buffer_position() as usize) < text.trim_end().len(), CutShort);
                bail!("line {line} is not XML: {}", parasol_cover::printable(&error.to_string()))
            })?;
            let depth = open.len();
            let inner = open.last_mut().context("it is not XML")?;
            match event {
                Event::Start(tag) => {
                    ensure!(depth < DEEPEST, "its elements are nested over {DEEPEST} deep");
                    open.push(Self::opened_by(&tag)?);
                }
                Event::End(_) => {
                    let closed = open.pop();
                    open.last_mut().context("it is not XML")?.children.extend(closed);
                }
                Event::Text(part) if inner.children.is_empty() => inner.text += &part.decode()?,
                Event::CData(part) => inner.text += &part.decode()?,
                Event::GeneralRef(name) => match name.resolve_char_ref().ok().flatten() {
                    Some(letter) => inner.text.push(letter),
                    None => inner.text += resolve_predefined_entity(&name.decode()?).unwrap_or("?"),
                },
                Event::Eof if depth == 1 => return Ok(std::mem::take(inner)),
                Event::Eof => bail!(CutShort),
                _ => {}
            }
        }
        bail!("it has over {MOST_ELEMENTS} elements")
    }

    /// Every element at a path such as `Acct/Id`.
    pub fn all(&self, path: &str) -> Vec<&Self> {
        path.split('/').fold(vec![self], |found, name| {
            found.iter().flat_map(|it| &it.children).filter(|it| it.name == name).collect()
        })
    }

    /// The first at any of these paths.
    pub fn first(&self, paths: &[&str]) -> Option<&Self> {
        paths.iter().find_map(|path| self.all(path).first().copied())
    }

    /// Every element of these names, however deep.
    pub fn within(&self, names: &[&str]) -> Vec<&Self> {
        match names.contains(&self.name.as_str()) {
            true => vec![self],
            false => self.children.iter().flat_map(|it| it.within(names)).collect(),
        }
    }

    /// Its own text, on one line that is safe to print.
    pub fn text(&self) -> String {
        let is_hidden = |it: char| {
            it.is_control() || matches!(it, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
        };
        let words = self.text.split(|it: char| it.is_whitespace() || is_hidden(it));
        words.filter(|it| !it.is_empty()).collect::<Vec<_>>().join(" ").chars().take(500).collect()
    }

    /// The first text at any of these paths, or none.
    pub fn text_at(&self, paths: &[&str]) -> String {
        let found = paths.iter().flat_map(|path| self.all(path));
        found.map(Self::text).find(|it| !it.is_empty()).unwrap_or_default()
    }
}
