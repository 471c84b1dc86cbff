//! From a Medit file's sections to a mesh and its fields.

use super::keyword::Keyword;
use super::parse::{Block, Solution, parse};
use crate::error::{Result, fail};
use crate::io::context::Context;
use crate::io::fields::unnamed;
use crate::io::higher_order::{ExtraNodes, usual_edges};
use crate::io::plane::{flatten, project};
use crate::io::space::list_for;
use crate::io::writer::check_numbers;
use crate::mesh::{Elements, Field, Location, Mesh, Shape};

pub(in crate::io) fn read_mesh(bytes: Vec<u8>, context: &mut Context) -> Result<(Mesh, Vec<Field>)> {
    let mut sections = parse(bytes, context)?;
    let mut mesh = Mesh { first_number: 1, ..Mesh::new(sections.dim, sections.coordinates) };
    if mesh.coordinates.is_empty() {
        fail!(Input, "the file has no vertices");
    }
    sections.blocks.retain(|block| !block.tags.is_empty());
    match sections.blocks.iter().map(|block| block.kind.shape.dim()).max() {
        Some(3) if mesh.dim == 2 => fail!(Input, "the file has solid cells, but its Dimension is 2"),
        Some(2) if mesh.dim == 3 => flatten(&mut mesh, context)?,
        Some(1) if context.settings.geometry_dim.is_some() && mesh.dim == 3 => flatten(&mut mesh, context)?,
        Some(1) if context.settings.geometry_dim.is_some() => {}
        Some(2 | 3) => {}
        _ => fail!(Input, "the file ends without any cell"),
    }
    let mut extra_nodes = ExtraNodes::default();
    for Block { kind, mut vertices, tags } in sections.blocks {
        let shape = kind.shape;
        if kind.order > 1 {
            if let Some(node) = vertices.iter().find(|&&node| node as usize >= mesh.vertex_count()) {
                fail!(
                    Input,
                    "a {} has the node {}, but there are only {}",
                    shape.name(),
                    node + 1,
                    mesh.vertex_count()
                );
            }
            // Programs differ in the order of the other solids' edges, so their shape comes from the facets.
            let is_known =
                !sections.has_other_basis && (shape.dim() < 3 || (shape, kind.order) == (Shape::Tetrahedron, 2));
            let (elements, edges) =
                (vertices.chunks_exact(kind.nodes), if is_known { usual_edges(shape) } else { &[] });
            elements.clone().for_each(|nodes| extra_nodes.add(kind, edges, nodes));
            vertices = elements.flat_map(|nodes| &nodes[..shape.vertex_count()]).copied().collect();
        }
        let elements = list_for(&mut mesh, shape);
        if elements.is_empty() {
            *elements = Elements::uniform(shape, vertices, tags);
        } else {
            elements.add(shape, &vertices, Some(&tags))?;
        }
    }
    for (keyword, list) in sections.lists {
        apply_list(&mut mesh, keyword, list, context)?;
    }
    check_numbers(&mesh)?;
    let mut fields = fields(sections.solutions, &mesh, context)?;
    extra_nodes.keep_corners(&mut mesh, &mut fields, context);
    Ok((mesh, fields))
}

pub(in crate::io) fn read_fields(bytes: Vec<u8>, mesh: &Mesh, context: &mut Context) -> Result<Vec<Field>> {
    let sections = parse(bytes, context)?;
    if sections.dim == 2
        && mesh.dim == 3
        && sections.solutions.iter().any(|at| at.fields.iter().any(|field| field.0 > 1))
    {
        fail!(Input, "its vectors or tensors are of dimension 2, but the mesh is 3D");
    }
    let fields = fields(sections.solutions, mesh, context)?;
    if fields.is_empty() {
        fail!(Input, "the file ends without values: it has no SolAtVertices, and no solution on the cells");
    }
    Ok(fields)
}

/// The places in `elements` of those of one shape.
pub(super) fn places(elements: &Elements, shape: Shape) -> Vec<u32> {
    elements.iter().zip(0..).filter(|(element, _)| element.0 == shape).map(|(_, place)| place).collect()
}

fn apply_list(mesh: &mut Mesh, keyword: Keyword, list: Vec<u32>, context: &mut Context) -> Result<()> {
    let among = |elements: &Elements, shape: Shape| {
        let (places, name) = (places(elements, shape), keyword.name());
        let place = |&entry: &u32| match places.get(entry as usize) {
            Some(&place) => Ok(place),
            None => {
                fail!(Input, "{name} lists {} {}, but there are {}", shape.name(), u64::from(entry) + 1, places.len())
            }
        };
        list.iter().map(place).collect::<Result<Vec<u32>>>()
    };
    match keyword {
        Keyword::Corners => mesh.corners = list,
        Keyword::RequiredVertices => mesh.frozen_vertices.extend(list),
        Keyword::Required(shape) if shape.dim() >= mesh.dim => mesh.frozen_cells.extend(among(&mesh.cells, shape)?),
        Keyword::Required(shape) if shape.dim() + 1 == mesh.dim => {
            mesh.frozen_facets.extend(among(&mesh.facets, shape)?)
        }
        Keyword::Required(shape) if !list.is_empty() => {
            for ridge in among(&mesh.ridges, shape)? {
                mesh.frozen_vertices.extend(mesh.ridges.at(ridge as usize).1);
            }
            context.warn("RequiredEdges in 3D are kept as ridges with frozen ends; they may be split");
        }
        // Every edge that a file lists is a feature, whether or not Ridges names it.
        _ => _ = among(if mesh.dim == 3 { &mesh.ridges } else { &mesh.facets }, Shape::Edge)?,
    }
    Ok(())
}

fn fields(solutions: Vec<Solution>, mesh: &Mesh, context: &mut Context) -> Result<Vec<Field>> {
    let (mut fields, mut on_cells) = (Vec::new(), Vec::new());
    let cells_first = solutions.first().is_some_and(|first| first.shape.is_some_and(|shape| shape.dim() >= mesh.dim));
    for solution in solutions {
        match solution.shape {
            None if solution.rows == mesh.vertex_count() => separate(solution, Location::Vertices, mesh, &mut fields),
            None => {
                fail!(Input, "it has values at {} vertices, but the mesh has {}", solution.rows, mesh.vertex_count())
            }
            Some(shape) if shape.dim() >= mesh.dim => on_cells.push((shape, solution)),
            Some(_) => context.warn(format!(
                "{} is not used: values on facets are not kept",
                Keyword::Solution(solution.shape).name()
            )),
        }
    }
    if !on_cells.is_empty() {
        separate(join(on_cells, mesh)?, Location::Cells, mesh, &mut fields);
    }
    if cells_first {
        let at_vertices = fields.partition_point(|field| field.location == Location::Vertices);
        fields.rotate_left(at_vertices);
        fields.iter_mut().enumerate().for_each(|(index, field)| field.name = unnamed(index));
    }
    Ok(fields)
}

/// One row a cell, from one section a shape.
fn join(parts: Vec<(Shape, Solution)>, mesh: &Mesh) -> Result<Solution> {
    let name = |shape| Keyword::Solution(Some(shape)).name();
    if let Some((shape, ..)) = mesh.cells.blocks().find(|block| parts.iter().all(|part| part.0 != block.0)) {
        fail!(Input, "it has values on some cells, but no {}", name(shape));
    }
    let (first, fields) = (parts[0].0, parts[0].1.fields.clone());
    let mut orders = Vec::new();
    for (shape, part) in &parts {
        let places = places(&mesh.cells, *shape);
        if places.len() != part.rows {
            fail!(Input, "{} has {} rows, but the mesh has {} such cells", name(*shape), part.rows, places.len());
        }
        if part.fields != fields {
            fail!(Input, "{} and {} hold fields of different types", name(first), name(*shape));
        }
        orders.push(places);
    }
    let width: usize = fields.iter().map(|field| field.1).sum();
    let mut values = vec![0.0; mesh.cells.len() * width];
    for ((_, part), places) in parts.iter().zip(orders) {
        for (row, place) in part.values.chunks_exact(width).zip(places) {
            values[place as usize * width..][..width].copy_from_slice(row);
        }
    }
    Ok(Solution { shape: None, rows: mesh.cells.len(), fields, values })
}

fn separate(mut solution: Solution, location: Location, mesh: &Mesh, fields: &mut Vec<Field>) {
    let width: usize = solution.fields.iter().map(|field| field.1).sum();
    let mut offset = 0;
    for (kind, components) in solution.fields {
        let values = match components == width {
            true => std::mem::take(&mut solution.values),
            false => {
                solution.values.chunks_exact(width).flat_map(|row| &row[offset..][..components]).copied().collect()
            }
        };
        let mut field = Field::new(unnamed(fields.len()), location, components, values);
        if mesh.dim == 2 && matches!((kind, components), (2, 3) | (3, 6) | (4, 9)) {
            project(&mut field, mesh);
        }
        fields.push(field);
        offset += components;
    }
}
