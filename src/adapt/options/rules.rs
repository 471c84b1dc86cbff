//! The types of options: how their values are read, shown and described.

use crate::io::ArrayName;
use crate::names::is_key;

pub(crate) trait Rule<T> {
    /// A word for the value in a usage line; `None` for a switch.
    fn placeholder(&self) -> Option<&'static str>;
    /// What is allowed, to follow "takes".
    fn takes(&self) -> String;
    fn read(&self, text: &str) -> Option<T>;
    fn show(&self, value: &T) -> String;
}

/// A number, also as Fortran writes it.
fn number(text: &str) -> Option<f64> {
    text.trim().replace(['d', 'D'], "e").parse().ok()
}

fn shown(value: f64) -> String {
    format!("{value:?}").trim_end_matches(".0").into()
}

/// On or off, as any language spells it.
fn switch(text: &str) -> Option<bool> {
    let among = |words: [&str; 6]| words.iter().any(|word| is_key(text, word));
    let on = among(["on", "1", "true", "yes", "t", ".true."]);
    (on || among(["off", "0", "false", "no", "f", ".false."])).then_some(on)
}

/// Whether `text` is this word; for `on` and `off`, in any spelling.
fn spells(text: &str, word: &str) -> bool {
    is_key(text, word) || ["on", "off"].contains(&word) && switch(text) == switch(word)
}

/// Off unless it is given. With `Switch(true)`, it is on by default, and so its flag shows a value.
pub(crate) struct Switch(pub bool);

impl Rule<bool> for Switch {
    fn placeholder(&self) -> Option<&'static str> {
        self.0.then_some("on|off")
    }

    fn takes(&self) -> String {
        "on or off".into()
    }

    fn read(&self, text: &str) -> Option<bool> {
        switch(text)
    }

    fn show(&self, on: &bool) -> String {
        if *on { "on" } else { "off" }.into()
    }
}

/// A whole number from 0 to this.
pub(crate) struct Whole(pub usize);

impl Rule<usize> for Whole {
    fn placeholder(&self) -> Option<&'static str> {
        Some("N")
    }

    fn takes(&self) -> String {
        format!("a whole number from 0 to {}", self.0)
    }

    fn read(&self, text: &str) -> Option<usize> {
        text.parse().ok().filter(|&value| value <= self.0)
    }

    fn show(&self, value: &usize) -> String {
        value.to_string()
    }
}

/// A number: its placeholder, its range in words, and the test of that range.
pub(crate) struct Real(pub &'static str, pub &'static str, pub fn(f64) -> bool);

impl Rule<f64> for Real {
    fn placeholder(&self) -> Option<&'static str> {
        Some(self.0)
    }

    fn takes(&self) -> String {
        self.1.into()
    }

    fn read(&self, text: &str) -> Option<f64> {
        number(text).filter(|&value| self.2(value))
    }

    fn show(&self, value: &f64) -> String {
        shown(*value)
    }
}

/// A number, or the word that stands for none.
pub(crate) struct Or(pub Real, pub &'static str);

impl Rule<Option<f64>> for Or {
    fn placeholder(&self) -> Option<&'static str> {
        self.0.placeholder()
    }

    fn takes(&self) -> String {
        format!("{}, or {}", self.0.takes(), self.1)
    }

    fn read(&self, text: &str) -> Option<Option<f64>> {
        if spells(text, self.1) { Some(None) } else { self.0.read(text).map(Some) }
    }

    fn show(&self, value: &Option<f64>) -> String {
        value.map_or(self.1.into(), shown)
    }
}

/// One of some words.
pub(crate) struct Words<T: 'static>(pub &'static [(&'static str, T)]);

impl<T: Copy + PartialEq> Rule<T> for Words<T> {
    fn placeholder(&self) -> Option<&'static str> {
        Some("NAME")
    }

    fn takes(&self) -> String {
        format!("one of {}", self.0.iter().map(|word| word.0).collect::<Vec<_>>().join(", "))
    }

    fn read(&self, text: &str) -> Option<T> {
        self.0.iter().find(|word| spells(text, word.0)).map(|word| word.1)
    }

    fn show(&self, value: &T) -> String {
        self.0.iter().find(|word| word.1 == *value).map_or("", |word| word.0).into()
    }
}

/// The name of an array in a file, or a word for how it is chosen.
pub(crate) struct Array;

impl Rule<ArrayName> for Array {
    fn placeholder(&self) -> Option<&'static str> {
        Some("ARRAY")
    }

    fn takes(&self) -> String {
        format!("auto, none, or a name of up to {} bytes", ArrayName::LONGEST)
    }

    fn read(&self, text: &str) -> Option<ArrayName> {
        let word = [("auto", ""), ("none", "none")].into_iter().find(|word| is_key(text, word.0));
        ArrayName::new(word.map_or(text.trim(), |word| word.1))
    }

    fn show(&self, name: &ArrayName) -> String {
        Some(name.as_str()).filter(|name| !name.is_empty()).unwrap_or("auto").into()
    }
}

/// Items with commas between them: the placeholder, and what they are in words.
pub(crate) struct List(pub &'static str, pub &'static str);

impl<T: Item> Rule<Vec<T>> for List {
    fn placeholder(&self) -> Option<&'static str> {
        Some(self.0)
    }

    fn takes(&self) -> String {
        format!("{}: {}", self.0, self.1)
    }

    fn read(&self, text: &str) -> Option<Vec<T>> {
        if text.is_empty() { Some(vec![]) } else { text.split(',').map(T::read).collect() }
    }

    fn show(&self, items: &Vec<T>) -> String {
        items.iter().map(T::show).collect::<Vec<_>>().join(",")
    }
}

pub(crate) trait Item: Sized {
    fn read(text: &str) -> Option<Self>;
    fn show(&self) -> String;
}

/// A tag, by name or number.
impl Item for String {
    fn read(text: &str) -> Option<Self> {
        Some(text.trim().to_owned()).filter(|tag| !tag.is_empty())
    }

    fn show(&self) -> String {
        self.clone()
    }
}

impl Item for [String; 2] {
    fn read(text: &str) -> Option<Self> {
        let (first, second) = text.split_once(':')?;
        Some([String::read(first)?, String::read(second)?])
    }

    fn show(&self) -> String {
        self.join(":")
    }
}

/// A tag and a size.
impl Item for (String, f64) {
    fn read(text: &str) -> Option<Self> {
        let (tag, size) = text.rsplit_once('=')?;
        Some((String::read(tag)?, number(size).filter(|size| size.is_finite() && *size > 0.0)?))
    }

    fn show(&self) -> String {
        format!("{}={}", self.0, shown(self.1))
    }
}

impl Item for f64 {
    fn read(text: &str) -> Option<Self> {
        number(text).filter(|value| !value.is_nan())
    }

    fn show(&self) -> String {
        shown(*self)
    }
}
