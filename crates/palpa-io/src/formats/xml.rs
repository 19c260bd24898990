//! XML, as a stream of tags or as a tree.

use crate::error::Fault;
use crate::limits;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};
use std::borrow::Cow;

pub(super) enum Item<'a> {
    Open(Tag<'a>),
    Text(Cow<'a, str>),
    Close,
}

/// Names are without their namespaces.
pub(super) struct Tag<'a>(BytesStart<'a>);

impl Tag<'_> {
    pub fn name(&self) -> &str {
        self.0.local_name().into_inner()
    }

    pub fn attribute(&self, name: &str) -> Option<Cow<'_, str>> {
        let mut attributes = self.0.attributes();
        let mut attributes = attributes.with_checks(false).map_while(Result::ok);
        attributes
            .find(|own| own.key.local_name().into_inner() == name)?
            .normalized_value(XmlVersion::Implicit1_0)
            .ok()
    }

    /// An attribute that must be there.
    pub fn number<T: std::str::FromStr>(&self, name: &str) -> Result<T, Fault> {
        let number = self.attribute(name).and_then(|value| value.trim().parse().ok());
        Ok(number.ok_or_else(|| format!("<{}> has no valid `{name}`", self.name()))?)
    }
}

/// Tells `visit` of each item and of its offset in the text, and adds the line to a fault.
pub(super) fn scan<'a>(
    source: &'a str,
    mut visit: impl FnMut(Item<'a>, usize) -> Result<(), Fault>,
) -> Result<(), Fault> {
    let mut reader = Reader::from_str(source);
    reader.config_mut().expand_empty_elements = true;
    let mut depth = 0_usize;
    loop {
        let event = reader.read_event();
        let offset = reader.buffer_position() as usize;
        let outcome = match event {
            Ok(Event::Start(_)) if depth == limits::NODE_DEPTH => {
                Err(format!("elements nest beyond the limit of {depth}").into())
            }
            Ok(Event::Start(tag)) => {
                depth += 1;
                visit(Item::Open(Tag(tag)), offset)
            }
            Ok(Event::End(_)) => {
                depth = depth.saturating_sub(1);
                visit(Item::Close, offset)
            }
            Ok(Event::Text(text)) => visit(Item::Text(text.into_inner()), offset),
            Ok(Event::CData(text)) => visit(Item::Text(text.into_inner()), offset),
            Ok(Event::GeneralRef(name)) => {
                let escaped = format!("&{};", &*name);
                visit(
                    Item::Text(quick_xml::escape::unescape(&escaped).unwrap_or_default().into_owned().into()),
                    offset,
                )
            }
            Ok(Event::Eof) if depth == 0 => return Ok(()),
            Ok(Event::Eof) => Err("the file is cut off: an element is not closed".into()),
            Ok(_) => Ok(()),
            Err(error) => Err(format!("it is cut off, or not valid XML: {error}").into()),
        };
        let line = || 1 + source.bytes().take(offset).filter(|byte| *byte == b'\n').count();
        outcome.map_err(|fault| Fault { line: Some(line()), ..fault })?;
    }
}

pub(super) struct Element<'a> {
    pub tag: Tag<'a>,
    pub text: Cow<'a, str>,
    pub children: Vec<Element<'a>>,
}

impl<'a> Element<'a> {
    /// The root of a document.
    pub fn parse(source: &'a str) -> Result<Self, Fault> {
        let mut open = Vec::<Self>::new();
        let mut root = None;
        scan(source, |item, _| {
            match (item, open.last_mut()) {
                (Item::Open(tag), _) => open.push(Self { tag, text: "".into(), children: Vec::new() }),
                (Item::Text(text), Some(element)) if element.text.trim_ascii_start().is_empty() => {
                    element.text = text
                }
                (Item::Text(text), Some(_)) if text.trim_ascii_start().is_empty() => {}
                (Item::Text(text), Some(element)) => element.text.to_mut().push_str(&text),
                (Item::Text(_), None) => {}
                (Item::Close, _) => match (open.pop(), open.last_mut()) {
                    (Some(element), Some(parent)) => parent.children.push(element),
                    (element, _) => root = root.take().or(element),
                },
            }
            Ok(())
        })?;
        Ok(root.ok_or("there is no element in it")?)
    }

    pub fn all<'b>(&'b self, name: &'b str) -> impl Iterator<Item = &'b Self> {
        self.children.iter().filter(move |child| child.tag.name() == name)
    }

    pub fn child(&self, name: &str) -> Option<&Self> {
        self.children.iter().find(|child| child.tag.name() == name)
    }

    /// Whether an attribute has this value.
    pub fn has(&self, name: &str, value: &str) -> bool {
        self.tag.attribute(name).is_some_and(|own| own == value)
    }
}

/// Numbers between spaces.
pub(super) fn numbers<T: std::str::FromStr>(text: &str) -> Result<Vec<T>, Fault> {
    let parse = |word: &str| {
        word.parse().map_err(|_| format!("{} is not a valid number", crate::error::quoted(word)).into())
    };
    text.split_ascii_whitespace().map(parse).collect()
}
