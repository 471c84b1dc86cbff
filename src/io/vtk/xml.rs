//! The XML of a `.vtu` file: which arrays it has, and where their data are.

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::blocks::{BinaryLayout, Compressor};
use super::number_type::NumberType;
use crate::error::{Result, fail};
use crate::io::fields::MOST_FIELDS;
use crate::io::source::{Source, invalid};
use crate::io::text::{Text, shown};

/// How deeply elements may nest. VTK itself goes to 7.
const DEEPEST_NESTING: usize = 32;

#[derive(Default)]
pub(super) struct Document<'a> {
    pub layout: BinaryLayout,
    pub pieces: Vec<Piece<'a>>,
    /// The arrays of the whole dataset.
    pub dataset_arrays: Vec<Array<'a>>,
    /// The names of arrays that hold no numbers.
    pub unused: Vec<String>,
    /// If there are appended data: whether they are raw, rather than base64.
    pub is_raw: Option<bool>,
    /// Whether an array has replaced that of an earlier time step.
    pub has_steps: bool,
}

pub(super) struct Piece<'a> {
    pub points: usize,
    pub cells: usize,
    pub arrays: Vec<Array<'a>>,
}

/// The element that an array is in.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Section {
    Points,
    Cells,
    PointData,
    CellData,
    FieldData,
}

pub(super) struct Array<'a> {
    pub section: Section,
    pub name: String,
    pub kind: NumberType,
    pub components: usize,
    pub storage: Storage,
    /// The last of the time steps that it is for, if it names any.
    step: Option<usize>,
    /// What the element holds, in as many parts as comments and other elements cut it into.
    pub content: Vec<Text<'a>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Storage {
    Ascii,
    Base64,
    /// The data start at this offset in the appended section.
    Appended(usize),
}

/// `xml` ends with the file, or with the start tag of its appended data.
pub(super) fn parse(xml: &[u8]) -> Result<Document<'_>> {
    let (mut reader, mut document) = (Reader::from_reader(xml), Document::default());
    reader.config_mut().expand_empty_elements = true;
    // The names of the open elements, and the array that is open, with its depth.
    let (mut open, mut array): (Vec<String>, Option<(usize, Array)>) = (Vec::new(), None);
    let text = |start: u64, end: u64| {
        let mut text = Text::free(&xml[..xml.len().min(end as usize)]);
        text.at = text.bytes.len().min(start as usize);
        text
    };
    loop {
        let start = reader.buffer_position();
        let place = || text(start, u64::MAX).place();
        match reader.read_event() {
            Err(cause) => fail!(Input, "{}: the XML is damaged, or ends too soon: {}", place(), brief(cause)),
            Ok(Event::Start(_)) if open.len() == DEEPEST_NESTING => {
                fail!(Limit, "{}: the XML nests more than {DEEPEST_NESTING} deep", place())
            }
            Ok(Event::Start(tag)) => {
                let name = tag.local_name().as_ref().to_ascii_lowercase();
                let found = document.start(&name, open.last(), &tag).map_err(|error| error.within(place()))?;
                if document.is_raw.is_some() {
                    return Ok(document);
                }
                open.push(name);
                array = array.or(found.map(|found| (open.len(), found)));
            }
            Ok(Event::Text(_)) => {
                if let Some((_, array)) = array.as_mut().filter(|array| array.0 == open.len()) {
                    array.content.push(text(start, reader.buffer_position()));
                }
            }
            Ok(Event::End(_)) => {
                if let Some((_, array)) = array.take_if(|array| array.0 == open.len()) {
                    document.add(array)?;
                }
                open.pop();
                if open.is_empty() {
                    return Ok(document);
                }
            }
            Ok(Event::Eof) if !open.is_empty() => fail!(Input, "{}: the file ends before its XML does", place()),
            Ok(Event::Eof) => {
                let hint = if xml.starts_with(b"# vtk") { "; a legacy file needs the extension .vtk" } else { "" };
                fail!(Input, "the file ends without <VTKFile>{hint}")
            }
            Ok(_) => {}
        }
    }
}

/// A message of the XML reader's, which may quote any amount of the file.
fn brief(cause: impl ToString) -> String {
    cause.to_string().chars().take(160).map(|letter| if letter.is_control() { '?' } else { letter }).collect()
}

struct Attributes(Vec<(String, String)>);

impl Attributes {
    fn of(tag: &BytesStart) -> Result<Self> {
        let damaged = |cause: String| invalid(format_args!("the XML is damaged: {cause}"));
        let mut all = Vec::new();
        for attribute in tag.attributes().with_checks(false) {
            let attribute = attribute.map_err(|cause| damaged(brief(cause)))?;
            // Older versions of VTK leave a `&` in a name as it is.
            let value = attribute.normalized_value(XmlVersion::Explicit1_0).unwrap_or(attribute.value.clone());
            all.push((attribute.key.0.into(), value.into_owned()));
        }
        Ok(Self(all))
    }

    fn get(&self, key: &str) -> Option<&str> {
        self.0.iter().find(|attribute| attribute.0.eq_ignore_ascii_case(key)).map(|attribute| &*attribute.1)
    }

    fn number(&self, key: &str, default: Option<usize>) -> Result<usize> {
        match (self.get(key).map(str::trim).filter(|text| !text.is_empty()), default) {
            (None, Some(default)) => Ok(default),
            (None, None) => fail!(Input, "{key} is missing"),
            (Some(text), _) => text.parse().or_else(|_| fail!(Input, "{key} cannot be '{}'", shown(text.as_bytes()))),
        }
    }

    /// The first of `words` is the default.
    fn choice<T: Copy>(&self, key: &str, words: &[(&str, T)]) -> Result<T> {
        let text = self.get(key).map(str::trim).filter(|text| !text.is_empty()).unwrap_or(words[0].0);
        let Some(word) = words.iter().find(|word| word.0.eq_ignore_ascii_case(text)) else {
            let known: Vec<&str> = words.iter().map(|word| word.0).collect();
            fail!(Input, "{key} is '{}', and only these are read: {}", shown(text.as_bytes()), known.join(", "));
        };
        Ok(word.1)
    }
}

impl<'a> Document<'a> {
    /// Takes in a start tag. Returns the array that it opens, if it does.
    fn start(&mut self, name: &str, parent: Option<&String>, tag: &BytesStart) -> Result<Option<Array<'a>>> {
        use Section::*;
        let attributes = Attributes::of(tag)?;
        let section = match (parent.map(String::as_str), name) {
            (None, "vtkfile") => {
                attributes.choice("type", &[("UnstructuredGrid", ())])?;
                let compressors = [
                    ("none", None),
                    ("vtkZLibDataCompressor", Some(Compressor::Zlib)),
                    ("vtkLZ4DataCompressor", Some(Compressor::Lz4)),
                    ("vtkLZMADataCompressor", Some(Compressor::Lzma)),
                ];
                self.layout = BinaryLayout {
                    big_endian: attributes.choice("byte_order", &[("LittleEndian", false), ("BigEndian", true)])?,
                    long_header: attributes.choice("header_type", &[("UInt32", false), ("UInt64", true)])?,
                    compressor: attributes.choice("compressor", &compressors)?,
                };
                return Ok(None);
            }
            (None, _) => fail!(Input, "a .vtu file starts with <VTKFile>, not <{}>", shown(name.as_bytes())),
            (Some("vtkfile"), "appendeddata") => {
                self.is_raw = Some(attributes.choice("encoding", &[("base64", false), ("raw", true)])?);
                return Ok(None);
            }
            (Some("unstructuredgrid"), "piece") => {
                let (points, cells) =
                    (attributes.number("NumberOfPoints", None)?, attributes.number("NumberOfCells", None)?);
                self.pieces.push(Piece { points, cells, arrays: Vec::new() });
                return Ok(None);
            }
            (Some("points"), "dataarray") => Points,
            (Some("cells"), "dataarray") => Cells,
            (Some("pointdata"), "dataarray" | "array") => PointData,
            (Some("celldata"), "dataarray" | "array") => CellData,
            (Some("fielddata"), "dataarray" | "array") => FieldData,
            _ => return Ok(None),
        };
        let (name, kind) = (attributes.get("Name").unwrap_or_default().to_owned(), attributes.get("type"));
        let Some(kind) = kind.and_then(NumberType::named) else {
            if matches!(section, Points | Cells) {
                fail!(Input, "'{}' is no type of number", shown(kind.unwrap_or_default().as_bytes()));
            }
            self.unused.push(name);
            return Ok(None);
        };
        if section == FieldData && attributes.number("NumberOfTuples", Some(1))? != 1 {
            self.unused.push(name);
            return Ok(None);
        }
        let formats = [("ascii", Some(Storage::Ascii)), ("binary", Some(Storage::Base64)), ("appended", None)];
        let storage = match attributes.choice("format", &formats)? {
            Some(storage) => storage,
            None => Storage::Appended(attributes.number("offset", None)?),
        };
        let components = attributes.number("NumberOfComponents", Some(if section == Points { 3 } else { 1 }))?;
        let step = attributes.get("TimeStep").and_then(|list| list.split_whitespace().flat_map(str::parse).max());
        Ok(Some(Array { section, name, kind, components, storage, step, content: Vec::new() }))
    }

    fn add(&mut self, array: Array<'a>) -> Result<()> {
        match self.pieces.last_mut() {
            _ if array.section == Section::FieldData => self.dataset_arrays.push(array),
            Some(piece) if piece.arrays.len() > MOST_FIELDS + 4 => {
                fail!(Limit, "the file has more than {MOST_FIELDS} fields")
            }
            Some(piece) => {
                let is_other_step = |old: &&mut Array| {
                    old.step.zip(array.step).is_some() && (old.section, &old.name) == (array.section, &array.name)
                };
                match piece.arrays.iter_mut().find(is_other_step) {
                    Some(old) if old.step > array.step => self.has_steps = true,
                    Some(old) => (*old, self.has_steps) = (array, true),
                    None => piece.arrays.push(array),
                }
            }
            None => fail!(Input, "the array '{}' is in no <Piece>", array.name),
        }
        Ok(())
    }
}
