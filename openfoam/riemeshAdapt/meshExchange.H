// OpenFOAM's mesh to riemesh, and the new one back. Patch i has the tag i + 1, and so has cell zone i.
#ifndef meshExchange_H
#define meshExchange_H

#include <riemesh.hpp>

#include "cellModel.H"
#include "cyclicPolyPatch.H"
#include "emptyPolyPatch.H"
#include "fvMesh.H"
#include "matchPoints.H"
#include "wedgePolyPatch.H"

namespace Foam {

inline std::string tagOf(const polyPatch &patch) { return std::to_string(patch.index() + 1); }

// Ends the run if the mesh has something that a new one could not keep.
inline void refuseUnsupported(const polyMesh &mesh) {
  for (const polyPatch &patch : mesh.boundaryMesh()) {
    if (isA<wedgePolyPatch>(patch) || (patch.coupled() && !isA<cyclicPolyPatch>(patch)) || patch.type() == "cyclicAMI") {
      FatalErrorInFunction << "The patch " << patch.name() << " has the type " << patch.type()
                           << ", which riemesh cannot adapt. Of the coupled types, it knows only cyclic." << exit(FatalError);
    }
  }
  if (mesh.faceZones().size() || mesh.pointZones().size()) {
    FatalErrorInFunction << "The mesh has face zones or point zones, which a new mesh would lose. Remove them, and make "
                         << "them again with topoSet. Cell zones are kept." << exit(FatalError);
  }
}

inline int shapeOf(const polyMesh &mesh, label celli) {
  switch (mesh.cellShapes()[celli].model().index()) {
    case cellModel::TET: return RIEMESH_TETRAHEDRON;
    case cellModel::PYR: return RIEMESH_PYRAMID;
    case cellModel::PRISM: return RIEMESH_PRISM;
    case cellModel::HEX: return RIEMESH_HEXAHEDRON;
  }
  FatalErrorInFunction << "Cell " << celli << " at " << mesh.cellCentres()[celli] << " is a polyhedron with "
                       << mesh.cells()[celli].size() << " faces. riemesh adapts tetrahedra, pyramids, prisms and hexahedra, "
                       << "so it cannot start from a mesh by snappyHexMesh or polyDualMesh. Start from a coarse mesh by "
                       << "blockMesh or gmshToFoam." << exit(FatalError);
  return 0;
}

inline void giveMesh(const polyMesh &mesh, riemesh_cpp::Adapter &rm) {
  refuseUnsupported(mesh);
  std::vector<double> coordinates;
  for (const point &p : mesh.points()) coordinates.insert(coordinates.end(), p.begin(), p.end());
  rm.set_vertices(3, coordinates);

  std::vector<int32_t> regions(mesh.nCells(), 0);
  for (const cellZone &zone : mesh.cellZones()) {
    rm.set_region_name(zone.index() + 1, zone.name());
    for (const label celli : zone) {
      if (regions[celli]) {
        FatalErrorInFunction << "The cell zones " << zone.name() << " and " << mesh.cellZones()[regions[celli] - 1].name()
                             << " overlap, but a cell can be in one only." << exit(FatalError);
      }
      regions[celli] = zone.index() + 1;
    }
  }
  // One by one, so that the cells keep their numbers.
  forAll(mesh.cellShapes(), celli) {
    const cellShape &cell = mesh.cellShapes()[celli];
    rm.add_cells(shapeOf(mesh, celli), std::vector<int32_t>(cell.begin(), cell.end()), {regions[celli]});
  }
  for (const polyPatch &patch : mesh.boundaryMesh()) {
    rm.set_boundary_name(patch.index() + 1, patch.name());
    for (const face &f : patch) {
      const int shape = f.size() == 3 ? RIEMESH_TRIANGLE : RIEMESH_QUADRILATERAL;
      rm.add_facets(shape, std::vector<int32_t>(f.begin(), f.end()), {static_cast<int32_t>(patch.index() + 1)});
    }
  }
}

// The faces of a mesh in OpenFOAM's order, which is riemesh's too.
struct faceAddressing {
  faceList faces;
  labelList owner, neighbour, patchStarts, patchSizes;

  faceAddressing(riemesh_cpp::Adapter &rm, label nPatches) : patchStarts(nPatches), patchSizes(nPatches, 0) {
    const riemesh_cpp::Faces all = rm.faces();
    const std::vector<int32_t> shapes = rm.list(RIEMESH_FACE_SHAPES);
    faces.resize(shapes.size());
    owner.resize(shapes.size());
    DynamicList<label> neighbours;
    auto next = all.vertices.begin();
    forAll(faces, facei) {
      faces[facei].resize(shapes[facei] == RIEMESH_TRIANGLE ? 3 : 4);
      for (label &vertex : faces[facei]) vertex = *next++;
      owner[facei] = all.cells[2 * facei];
      if (all.cells[2 * facei + 1] >= 0) {
        neighbours.push_back(all.cells[2 * facei + 1]);
      } else {
        patchSizes[all.tags[facei] - 1]++;
      }
    }
    neighbour.transfer(neighbours);
    forAll(patchStarts, i) patchStarts[i] = i ? patchStarts[i - 1] + patchSizes[i - 1] : neighbour.size();
  }

  // Orders the faces of a cyclic patch as those of its neighbour are, and starts each at the same vertex.
  void matchCyclic(const cyclicPolyPatch &patch, const pointField &points) {
    const label size = patchSizes[patch.index()], start = patchStarts[patch.index()];
    const SubList<face> theirs(faces, size, patchStarts[patch.neighbPatchID()]);
    const faceList ours(SubList<face>(faces, size, start));
    const labelList owners(SubList<label>(owner, size, start));
    pointField images(size), anchors(size), centres(size);
    scalarField tolerances(size);
    forAll(ours, i) {
      images[i] = theirs[i].average(points, points);
      anchors[i] = points[theirs[i][0]];
      centres[i] = ours[i].average(points, points);
      tolerances[i] = GREAT;
      forAll(theirs[i], k) tolerances[i] = min(tolerances[i], 0.01 * theirs[i].edge(k).mag(points));
    }
    patch.transformPosition(images);
    patch.transformPosition(anchors);
    labelList twins;
    if (!matchPoints(images, centres, tolerances, false, twins)) {
      FatalErrorInFunction << "The new faces of " << patch.name() << " do not match their neighbours." << exit(FatalError);
    }
    forAll(twins, i) {
      face &f = faces[start + i] = ours[twins[i]];
      const auto isNearer = [&](label a, label b) { return magSqr(points[a] - anchors[i]) < magSqr(points[b] - anchors[i]); };
      std::rotate(f.begin(), std::min_element(f.begin(), f.end(), isNearer), f.end());
      owner[start + i] = owners[twins[i]];
    }
  }
};

// The mesh that riemesh holds, with the patches and the cell zones of the old one.
inline autoPtr<fvMesh> takeMesh(riemesh_cpp::Adapter &rm, const fvMesh &old, const word &instance) {
  const std::vector<double> coordinates = rm.vertices();
  pointField points(rm.count_vertices());
  forAll(points, i) points[i] = point(coordinates[3 * i], coordinates[3 * i + 1], coordinates[3 * i + 2]);
  faceAddressing found(rm, old.boundaryMesh().size());
  for (const polyPatch &patch : old.boundaryMesh()) {
    const auto *cyclic = isA<cyclicPolyPatch>(patch);
    if (cyclic && !cyclic->owner()) found.matchCyclic(*cyclic, points);
  }
  const IOobject io(old.name(), instance, old.time(), IOobject::NO_READ, IOobject::AUTO_WRITE, IOobject::NO_REGISTER);
  auto mesh = autoPtr<fvMesh>::New(io, std::move(points), std::move(found.faces), std::move(found.owner), std::move(found.neighbour));
  polyPatchList patches(old.boundaryMesh().size());
  forAll(patches, i) {
    patches.set(i, old.boundaryMesh()[i].clone(mesh->boundaryMesh(), i, found.patchSizes[i], found.patchStarts[i]));
  }
  mesh->addFvPatches(patches);

  const std::vector<int32_t> regions = rm.cells(RIEMESH_ANY_SHAPE).tags;
  List<cellZone *> zones;
  for (const cellZone &zone : old.cellZones()) {
    DynamicList<label> cells;
    for (label celli = 0; celli < mesh->nCells(); celli++) {
      if (regions[celli] == zone.index() + 1) cells.push_back(celli);
    }
    zones.push_back(new cellZone(zone.name(), cells, zone.index(), mesh->cellZones()));
  }
  if (zones.size()) mesh->addZones(List<pointZone *>(), List<faceZone *>(), zones);
  mesh->setInstance(instance);
  return mesh;
}

}  // namespace Foam

#endif
