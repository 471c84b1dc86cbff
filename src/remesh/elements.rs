//! Elements of one kind, with the *ball* of each vertex: the list of the elements that have it.

use crate::mesh::{Cell, NONE};
use crate::tensor::simplex;

/// A cell, a facet or a ridge.
#[derive(Clone, Copy, Debug)]
pub(super) struct Element {
    /// The entries that it does not need are [`NONE`]. All are in an element that has been removed.
    pub vertices: Cell,
    /// A cell's region; for a facet or a ridge, its anchor on the surface.
    pub label: u32,
    /// A cell's distortion.
    pub distortion: f32,
}

impl Element {
    pub fn new(vertices: Cell, label: u32) -> Self {
        Self { vertices, label, distortion: 0.0 }
    }

    #[inline(always)]
    pub fn has(&self, vertex: u32) -> bool {
        let v = &self.vertices;
        (v[0] == vertex) | (v[1] == vertex) | (v[2] == vertex) | (v[3] == vertex)
    }

    /// One bit for each corner of this cell that `other` has too.
    #[inline(always)]
    pub fn corners_in<const D: usize>(&self, other: &Self) -> usize {
        let (mine, theirs) = (self.vertices, other.vertices);
        let mut found = [0_u32; 4];
        for j in 0..=D {
            for i in 0..4 {
                found[i] |= u32::from(mine[i] == theirs[j]).wrapping_neg();
            }
        }
        (found[0] & 1 | found[1] & 2 | found[2] & 4 | found[3] & 8) as usize
    }

    /// The same element with `new` in the place of `old`.
    #[inline(always)]
    pub fn with(mut self, old: u32, new: u32) -> Self {
        for vertex in &mut self.vertices {
            *vertex = if *vertex == old { new } else { *vertex };
        }
        self
    }

    /// The same element with each vertex mapped. It is built in registers: storing the vertices one by one and then
    /// copying the element would stall the processor.
    #[inline(always)]
    pub fn renumbered(self, mut number: impl FnMut(u32) -> u32) -> Self {
        let [a, b, c, d] = self.vertices;
        let (a, b) = (number(a), number(b));
        let c = if c == NONE { c } else { number(c) };
        let d = if d == NONE { d } else { number(d) };
        Self { vertices: [a, b, c, d], ..self }
    }

    /// Which corner `vertex` is.
    #[inline(always)]
    pub fn place_of(&self, vertex: u32) -> usize {
        let v = &self.vertices;
        (usize::from(v[1] == vertex) + 2 * usize::from(v[2] == vertex) + 3 * usize::from(v[3] == vertex)) & 3
    }

    /// The face of a cell that is opposite to `vertex`, with its normal outwards. In 2D the last repeats the second.
    #[inline(always)]
    pub fn opposite<const D: usize>(&self, vertex: u32) -> [u32; 3] {
        // The table has a byte for each face, with two bits for each of the face's corners. It needs no branch or load.
        let table: u32 = const {
            let (mut table, mut corner) = (0, 0);
            while corner <= D {
                let face = simplex::face::<D>(corner);
                table |= (face[0] | face[1] << 2 | face[D - 1] << 4) << (8 * corner);
                corner += 1;
            }
            table as u32
        };
        let code = (table >> (8 * self.place_of(vertex))) as usize;
        [self.vertices[code & 3], self.vertices[code >> 2 & 3], self.vertices[code >> 4 & 3]]
    }

    #[inline(always)]
    pub fn iter(&self) -> impl Iterator<Item = u32> + use<> {
        self.vertices.into_iter().take_while(|&vertex| vertex != NONE)
    }

    pub fn is_alive(&self) -> bool {
        self.vertices[0] != NONE
    }
}

/// Where a vertex's ball is in the arena.
#[derive(Clone, Copy, Default)]
struct Span {
    start: u32,
    len: u32,
    capacity: u32,
}

/// The cells, the facets or the ridges of a chunk.
///
/// It stores balls, and not neighbours across faces, so baffles and non-manifold vertices need no special case.
#[derive(Default)]
pub(super) struct ElementSet {
    pub items: Vec<Element>,
    /// The places in `items` of removed elements.
    vacant: Vec<u32>,
    spans: Vec<Span>,
    /// All balls, each with some spare capacity. One that outgrows it moves to the end.
    arena: Vec<u32>,
}

impl ElementSet {
    pub fn new(items: Vec<Element>, vertex_count: usize) -> Self {
        let mut spans = vec![Span::default(); vertex_count];
        for vertex in items.iter().flat_map(Element::iter) {
            spans[vertex as usize].capacity += 1;
        }
        let mut end = 0;
        for span in spans.iter_mut().filter(|span| span.capacity > 0) {
            span.capacity += 2 + span.capacity / 4;
            span.start = end;
            end += span.capacity;
        }
        let mut arena = vec![0; end as usize];
        for (index, element) in items.iter().enumerate() {
            for vertex in element.iter() {
                let span = &mut spans[vertex as usize];
                arena[(span.start + span.len) as usize] = index as u32;
                span.len += 1;
            }
        }
        Self { items, vacant: Vec::new(), spans, arena }
    }

    pub fn add_vertex(&mut self) {
        self.spans.push(Span::default());
    }

    pub fn drop_vertex(&mut self) {
        self.spans.pop();
    }

    /// The numbers of the elements at a vertex.
    #[inline(always)]
    pub fn ball(&self, vertex: u32) -> &[u32] {
        let span = self.spans[vertex as usize];
        &self.arena[span.start as usize..][..span.len as usize]
    }

    /// The elements at a vertex.
    #[inline(always)]
    pub fn around(&self, vertex: u32) -> impl Iterator<Item = &Element> + Clone {
        self.ball(vertex).iter().map(|&index| &self.items[index as usize])
    }

    /// The elements on an edge.
    #[inline(always)]
    pub fn along(&self, a: u32, b: u32) -> impl Iterator<Item = &Element> + Clone {
        self.around(a).filter(move |element| element.has(b))
    }

    pub fn has_edge(&self, a: u32, b: u32) -> bool {
        self.along(a, b).next().is_some()
    }

    /// Appends to `found` the numbers of the elements that have all the vertices of `face`.
    #[inline(always)]
    pub fn find_containing(&self, face: &[u32], found: &mut Vec<u32>) {
        let (ball, first) = (self.ball(face[0]), found.len());
        found.extend_from_slice(ball);
        if let [_, rest @ ..] = face
            && !rest.is_empty()
        {
            // Each index is written, and counted only if it matches. A branch here could not be predicted.
            let mut end = first;
            for &index in ball {
                let element = &self.items[index as usize];
                found[end] = index;
                end += usize::from(rest.iter().fold(true, |all, &vertex| all & element.has(vertex)));
            }
            found.truncate(end);
        }
    }

    pub fn insert(&mut self, element: Element) -> u32 {
        let index = self.vacant.pop().unwrap_or(self.items.len() as u32);
        match self.items.get_mut(index as usize) {
            Some(slot) => *slot = element,
            None => self.items.push(element),
        }
        for vertex in element.iter() {
            let span = &mut self.spans[vertex as usize];
            if span.len == span.capacity {
                let (old, start) = (span.start as usize, self.arena.len());
                // A typical ball has 6 triangles or 24 tetrahedra.
                span.capacity = (2 * span.capacity).max(if element.vertices[3] == NONE { 8 } else { 32 });
                span.start = start as u32;
                self.arena.extend_from_within(old..old + span.len as usize);
                self.arena.resize(start + span.capacity as usize, 0);
            }
            self.arena[(span.start + span.len) as usize] = index;
            span.len += 1;
        }
        index
    }

    pub fn remove(&mut self, index: u32) -> Element {
        let element = self.items[index as usize];
        for vertex in element.iter() {
            let span = &mut self.spans[vertex as usize];
            let list = &mut self.arena[span.start as usize..][..span.len as usize];
            let place = list.iter().position(|&entry| entry == index).unwrap_or(0);
            list[place] = list[list.len() - 1];
            span.len -= 1;
        }
        self.items[index as usize].vertices = [NONE; 4];
        self.vacant.push(index);
        element
    }

    /// Gives the elements at a vertex these distortions, in the order of its ball.
    #[inline]
    pub fn set_distortions(&mut self, vertex: u32, distortions: &[f32]) {
        let span = self.spans[vertex as usize];
        for (&index, &distortion) in self.arena[span.start as usize..].iter().zip(distortions) {
            self.items[index as usize].distortion = distortion;
        }
    }

    pub fn len(&self) -> usize {
        self.items.len() - self.vacant.len()
    }
}
