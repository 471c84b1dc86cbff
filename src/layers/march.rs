//! Raising the columns, one row at a time.

use std::array::from_fn;

use super::Plan;
use super::columns::{Column, Front};
use super::directions::along_sides;
use super::outer::{Move, OuterMesh, Vertex};
use super::params::*;
use super::periodic::Images;
use crate::comm::Team;
use crate::error::Result;
use crate::mesh::NONE;
use crate::tensor::vector::{add, add_scaled, dot, norm, scale, sub, unit};
use crate::tensor::{Point, simplex};
use crate::walls::with_normal_size;

/// The next step of a column.
#[derive(Clone, Copy)]
struct Step<const D: usize> {
    height: f64,
    direction: Point<D>,
    /// The distance to the nearest neighbouring columns. It is infinite within a fan.
    spacing: f64,
    old_cell: u32,
}

pub(super) fn march<const D: usize>(
    front: &mut Front<D>,
    outer: &mut OuterMesh<D>,
    plan: &Plan<D>,
    team: Team,
) -> Result<()> {
    let mut images = Images::new(outer.scaffold.periodic, front);
    for row in 0..MOST_ROWS {
        team.report("layers", 1.0 - PROGRESS_LEFT.powi(row as i32))?;
        let steps = next_steps(front, &outer.vertices, plan, team);
        let vertices = &outer.vertices;
        let ends =
            team.map_costly(steps.len(), |column| row > 0 && has_ended(front, vertices, plan, column, &steps[column]));
        front.columns.iter_mut().zip(ends).for_each(|(column, has_ended)| column.is_growing &= !has_ended);
        images.end_together(front);
        let is_due = |(index, column): &(usize, &Column<D>)| column.is_growing && column.leader as usize == *index;
        let mut waiting: Vec<usize> = front.columns.iter().enumerate().filter(is_due).map(|(index, _)| index).collect();
        if waiting.is_empty() {
            break;
        }
        // A column that is in the way of another may have moved on by the second try.
        for clearance in [CLEARANCE, LEAST_CLEARANCE] {
            waiting.retain(|&column| {
                raise(front, outer, &mut images, column, &steps, plan.sizes.growth, clearance).is_none()
            });
        }
        waiting.into_iter().for_each(|column| front.columns[column].is_growing = false);
        images.end_together(front);
    }
    Ok(())
}

/// The heights that the metric asks for and the columns' directions, both smoothed along the front.
///
/// Near the wall the directions are its normals. Further up they are smoothed over a distance like the height, so that
/// columns spread out before they would meet in a concave corner.
fn next_steps<const D: usize>(front: &Front<D>, vertices: &[Vertex<D>], plan: &Plan<D>, team: Team) -> Vec<Step<D>> {
    let point = |vertex: u32| vertices[vertex as usize].point;
    let mut steps = team.map_costly(front.columns.len(), |index| {
        let column = &front.columns[index];
        let Column { direction, first_row, last_row, old_cell, .. } = *column;
        if !column.is_growing || column.rows() == 0 {
            return Step { height: first_row, direction, spacing: f64::INFINITY, old_cell };
        }
        let (mut sum, mut count) = (0.0, 0.0);
        for facet in column.facets.iter().map(|&facet| &front.facets[facet as usize]).filter(|facet| !facet.is_in_fan) {
            let corners = front.vertices_at(facet, column.rows()).map(point);
            let lengths =
                (0..2 * D - 3).map(|edge| norm(along_sides(sub(corners[edge], corners[(edge + 1) % 3]), &[direction])));
            (sum, count) = (sum + lengths.fold(f64::INFINITY, f64::min), count + 1.0);
        }
        let at = add(point(column.top()), column.gap);
        let (height, old_cell) = plan.row_height(old_cell, at, column.height, first_row, last_row);
        Step { height, direction, spacing: if count > 0.0 { sum / count } else { f64::INFINITY }, old_cell }
    });
    for _ in 0..SMOOTHING_PASSES {
        steps = team.map_costly(steps.len(), |index| smoothed(front, &steps, index, plan.sizes.growth));
    }
    level_rows(front, &mut steps, plan.sizes.growth);
    steps
}

/// Keeps a stretched row nearly parallel to the wall, by diffusing its distance from the wall, in first heights.
///
/// Left to itself, a column that meets a finer metric than its neighbour falls behind by many rows. The rows then cut
/// across the streamlines, which shifts the skin friction of a flat plate by 2%.
fn level_rows<const D: usize>(front: &Front<D>, steps: &mut [Step<D>], growth: f64) {
    let is_rising = |&index: &usize| front.columns[index].is_growing && front.columns[index].rows() > 0;
    let rising: Vec<usize> = (0..steps.len()).filter(is_rising).collect();
    let (mut starts, mut neighbours) = (vec![0], Vec::new());
    for &index in &rising {
        neighbours.extend(front.neighbours(index).filter(is_rising));
        starts.push(neighbours.len());
    }
    let level = |(column, step): (&Column<D>, &Step<D>)| (column.height + step.height) / column.first_row;
    let mut levels: Vec<f64> = front.columns.iter().zip(&*steps).map(level).collect();
    let mut before = levels.clone();
    for _ in 0..LEVELLING_PASSES {
        std::mem::swap(&mut levels, &mut before);
        for (&index, range) in rising.iter().zip(starts.windows(2)).filter(|(_, range)| range[1] > range[0]) {
            let sum: f64 = neighbours[range[0]..range[1]].iter().map(|&other| before[other]).sum();
            levels[index] = before[index] + SMOOTHING_WEIGHT * (sum / (range[1] - range[0]) as f64 - before[index]);
        }
    }
    for index in rising {
        let (column, step) = (&front.columns[index], &mut steps[index]);
        let share = 1.0 - diffusion_weight(column, step) / SMOOTHING_WEIGHT;
        let height = step.height + share * (levels[index] * column.first_row - column.height - step.height);
        step.height = height.max(column.last_row / growth).min(column.last_row * growth);
    }
}

/// Diffusion over the distance y from the wall gives the neighbours this weight in the step from y to y + h.
fn diffusion_weight<const D: usize>(column: &Column<D>, step: &Step<D>) -> f64 {
    (2.0 * step.height * column.height / step.spacing.powi(2)).min(SMOOTHING_WEIGHT)
}

fn smoothed<const D: usize>(front: &Front<D>, steps: &[Step<D>], index: usize, growth: f64) -> Step<D> {
    let (column, step) = (&front.columns[index], steps[index]);
    let growing = || front.neighbours(index).filter(|&other| front.columns[other].is_growing);
    let count = growing().count() as f64;
    if !column.is_growing || column.rows() == 0 || count == 0.0 {
        return step;
    }
    let mean = |value: &dyn Fn(usize) -> f64| growing().map(value).sum::<f64>() / count;
    let weight = diffusion_weight(column, &step);
    let level_gap = mean(&|other| front.columns[other].height + steps[other].height) - column.height - step.height;
    // The ratio to the last row is smoothed, so that each column keeps the first height that its own flow asks for.
    let ratio = |column: usize| steps[column].height / front.columns[column].last_row;
    let relative = mean(&ratio) / ratio(index);
    let height = step.height * relative.powf(SMOOTHING_WEIGHT);
    let height = (height + weight * level_gap).max(column.last_row / growth).min(column.last_row * growth);
    let mut direction = step.direction;
    if column.visibility > SMOOTH_VISIBILITY && column.fan.len() == 1 && column.sides.is_empty() {
        let around = growing().fold([0.0; D], |sum, other| add_scaled(sum, 1.0 / count, steps[other].direction));
        direction = unit(add_scaled(direction, weight, sub(around, direction)));
    }
    Step { height, direction, ..step }
}

/// Whether a column has become isotropic, stands alone, is on a slope of the layers' top, or must leave room.
fn has_ended<const D: usize>(
    front: &Front<D>,
    vertices: &[Vertex<D>],
    plan: &Plan<D>,
    index: usize,
    step: &Step<D>,
) -> bool {
    let (column, point) = (&front.columns[index], |vertex: u32| vertices[vertex as usize].point);
    if !column.is_growing {
        return true;
    }
    let is_isotropic = step.height > LAST_ASPECT * step.spacing;
    let is_alone = !front.neighbours(index).any(|other| front.columns[other].is_growing);
    // A fan has no spacing of its own, so it ends with the columns at its two ends.
    let is_fan_over = column.fan.len() > 1
        && [column.fan.start, column.fan.end - 1].into_iter().any(|end| !front.columns[end as usize].is_growing);
    let is_tilted = column.facets.iter().map(|&facet| &front.facets[facet as usize]).any(|facet| {
        let normal = simplex::normal(front.vertices_at(facet, column.rows()).map(point));
        -dot(unit(normal), step.direction) < LEAST_TILT * column.visibility
    });
    let leaves_room = plan.face_limits.non_orthogonality.is_some() && step.spacing < ROOMY_ASPECT * step.height && {
        let ahead = add_scaled(add(point(column.top()), column.gap), step.height + ROOM * step.spacing, step.direction);
        plan.gap_ahead(ahead, step.direction) < column.height + step.height
    };
    is_isotropic || is_alone || is_fan_over || is_tilted || leaves_room
}

/// Adds a vertex to a column and to its periodic images, or to none of them.
fn raise<const D: usize>(
    front: &mut Front<D>,
    outer: &mut OuterMesh<D>,
    images: &mut Images<D>,
    leader: usize,
    steps: &[Step<D>],
    growth: f64,
    inner_clearance: f64,
) -> Option<()> {
    let (column, step) = (&front.columns[leader], steps[leader]);
    let length = step.height / if column.is_convex { 1.0 } else { column.visibility.max(STEP_VISIBILITY) };
    let from = outer.point(column.top());
    let to = on_sides(outer, &column.sides, add_scaled(from, length, step.direction));
    let orbit = images.orbit(leader, to);
    let mut moves = Vec::with_capacity(orbit.len());
    for &(index, to) in &orbit {
        let column = &front.columns[index];
        makes_valid_cells(front, outer, index, to).then_some(())?;
        push_ahead(outer, column.top(), to, column.rows() > 0);
        let stays = column
            .fan
            .clone()
            .any(|other| other as usize != index && front.columns[other as usize].top() == column.top());
        let clearance = step.height * if column.fan.len() > 1 { FAN_CLEARANCE } else { CLEARANCE };
        let inner_clearance = step.height * if column.fan.len() > 1 { LEAST_CLEARANCE } else { inner_clearance };
        moves.push(Move {
            vertex: column.top(),
            to,
            clearance,
            inner_clearance,
            front: &column.facets,
            sides: &column.sides,
            stays,
            is_crowded: column.fan.len() > 1 || column.rows() == 0,
        });
    }
    let cavities = images.matching_cavities(outer, &moves)?;
    let fillings =
        moves.iter().zip(&cavities).map(|(step, cavity)| outer.fill(step, cavity)).collect::<Option<Vec<_>>>()?;
    for (((index, to), cavity), filling) in orbit.iter().copied().zip(&cavities).zip(fillings) {
        let column = &mut front.columns[index];
        let direction = unit(sub(to, outer.point(column.top())));
        if column.rows() == 1 {
            column.first_spacing = steps[index].spacing;
        }
        // Over a convex wall the columns spread out, and the cells outside are to be as wide as their tops.
        let spread =
            Some(steps[index].spacing / column.first_spacing).filter(|spread| spread.is_normal()).unwrap_or(1.0);
        let on_wall = outer.vertices[column.vertices[0] as usize].metric * spread.powi(-2);
        let vertex = Vertex {
            point: to,
            metric: with_normal_size(&on_wall, direction, step.height * growth),
            start: steps[index].old_cell,
            home: 0,
            is_fixed: true,
            is_on_boundary: true,
        };
        column.vertices.push(outer.commit(cavity, filling, vertex));
        (column.direction, column.old_cell) = (direction, steps[index].old_cell);
        (column.height, column.last_row) = (column.height + step.height, step.height);
    }
    images.raised(front, leader);
    Some(())
}

/// The point near `point` that lies on all the `sides`.
fn on_sides<const D: usize>(outer: &OuterMesh<D>, sides: &[u32], mut point: Point<D>) -> Point<D> {
    // Going back and forth between two surfaces leads to the curve where they meet.
    for _ in 0..sides.len().pow(3) {
        sides.iter().for_each(|&side| point = (outer.scaffold.project)(side, point).point);
    }
    point
}

/// Whether the cells of this row at a column are valid with `to` as its next vertex, whichever way they are cut into
/// simplices. Each such simplex has one edge along a column, and one vertex of each other column. Those without
/// `to` were tested when the other columns rose.
fn makes_valid_cells<const D: usize>(front: &Front<D>, outer: &OuterMesh<D>, index: usize, to: Point<D>) -> bool {
    let row = front.columns[index].rows();
    front.columns[index].facets.iter().map(|&facet| &front.facets[facet as usize]).all(|facet| {
        let bottom = front.vertices_at(facet, row).map(|vertex| outer.point(vertex));
        let mut top = front.vertices_at(facet, row + 1).map(|vertex| outer.point(vertex));
        let own = facet.columns.iter().position(|&column| column as usize == index).unwrap_or(0);
        (0..3).filter(|&corner| corner.min(D - 1) == own).for_each(|corner| top[corner] = to);
        // A set of corners has a bit for each. The `choice` is those that take their column's top.
        let risen: usize = (0..D).map(|corner| usize::from(top[corner] != bottom[corner]) << corner).sum();
        (0..D).filter(|&rising| risen >> rising & 1 == 1).all(|rising| {
            let is_new =
                |choice: &usize| choice & !(risen ^ 1 << rising) == 0 && (choice | 1 << rising) >> own & 1 == 1;
            (0..1 << D).filter(is_new).all(|choice: usize| {
                let base: [Point<D>; 3] = from_fn(|i| if choice >> i.min(D - 1) & 1 == 0 { bottom[i] } else { top[i] });
                let is_foot_of_fan = D == 2 && base[0] == base[1];
                let corners = if D == 2 {
                    [base[0], base[1], top[rising], top[rising]]
                } else {
                    [base[0], base[2], base[1], top[rising]]
                };
                is_foot_of_fan || (simplex::volume(&corners) > 0.0 && simplex::orientation(&corners) > 0.0)
            })
        })
    })
}

/// Pushes on the free vertices just ahead of a column's top, which is about to move to `to`. They leave the place
/// that their metric was meant for, so they take the top's if it `is_off_wall` and coarser.
fn push_ahead<const D: usize>(outer: &mut OuterMesh<D>, top: u32, to: Point<D>, is_off_wall: bool) {
    let step = sub(to, outer.point(top));
    let is_in_way = |outer: &OuterMesh<D>, vertex: u32| {
        let Vertex { point, home, is_fixed, is_on_boundary, .. } = outer.vertices[vertex as usize];
        let is_free = home != NONE && !is_fixed && !is_on_boundary;
        is_free && (0.0..PUSH_AHEAD + 1.0).contains(&(dot(sub(point, outer.point(top)), step) / dot(step, step)))
    };
    let around =
        outer.ball(top).into_iter().flat_map(|cell| outer.cells[cell as usize].vertices.into_iter().take(D + 1));
    for vertex in around.filter(|&vertex| is_in_way(outer, vertex)).collect::<Vec<u32>>() {
        if !is_in_way(outer, vertex) {
            continue;
        }
        let to = add(outer.point(vertex), scale(step, PUSH_AHEAD));
        let clearance = CLEARANCE * norm(step);
        let push = Move {
            vertex,
            to,
            clearance,
            inner_clearance: clearance,
            front: &[],
            sides: &[],
            stays: false,
            is_crowded: false,
        };
        let mut cavity = outer.open(&push);
        if let Some(filling) = outer.widen(&push, &mut cavity).and_then(|()| outer.fill(&push, &cavity)) {
            let (old, of_top) = (outer.vertices[vertex as usize], outer.vertices[top as usize].metric);
            let metric = if is_off_wall && of_top.density() < old.metric.density() { of_top } else { old.metric };
            outer.commit(&cavity, filling, Vertex { point: to, metric, ..old });
        }
    }
}
