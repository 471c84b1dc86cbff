// The volume fields of one time to riemesh, and back on the new mesh with their boundary conditions.
#ifndef fieldExchange_H
#define fieldExchange_H

#include <riemesh.hpp>

#include "IOobjectList.H"
#include "fvPatchFieldMapper.H"
#include "indexedOctree.H"
#include "treeDataPoint.H"
#include "volFields.H"

namespace Foam {

// The values on a new patch, from those on the old one. Each face blends the nearest old face with the neighbour of that
// which lies most in its direction. So a profile along a 2D inlet is interpolated linearly, and no value is out of range.
class patchMap : public fvPatchFieldMapper {
  labelListList addressing_;
  scalarListList weights_;

 public:
  label size() const override { return addressing_.size(); }
  bool direct() const override { return false; }
  bool hasUnmapped() const override { return false; }
  const labelListList &addressing() const override { return addressing_; }
  const scalarListList &weights() const override { return weights_; }

  patchMap(const fvPatch &from, const fvPatch &to) : addressing_(to.size()), weights_(to.size()) {
    if (!to.size()) return;
    const pointField centres(from.Cf());
    treeBoundBox box(centres);
    box.grow(0.01 * box.mag() + ROOTVSMALL);
    const indexedOctree<treeDataPoint> tree(treeDataPoint(centres), box, 10, 10, 3);
    forAll(to, facei) {
      const label nearest = tree.findNearest(to.Cf()[facei], VGREAT).index();
      const vector offset = to.Cf()[facei] - centres[nearest];
      label best = nearest;
      scalar share = 0, reach = 0;
      for (const label other : from.patch().faceFaces()[nearest]) {
        const vector step = centres[other] - centres[nearest];
        if ((offset & step) > reach * mag(step)) {
          best = other;
          reach = (offset & step) / mag(step);
          share = min(reach / mag(step), 1);
        }
      }
      addressing_[facei] = labelList({nearest, best});
      weights_[facei] = scalarList({1 - share, share});
    }
  }
};

// All volume fields of one type.
template <class Type>
class carriedFields {
  using fieldType = GeometricField<Type, fvPatchField, volMesh>;
  static constexpr int width = pTraits<Type>::nComponents;

  PtrList<fieldType> fields_;
  // In riemesh, whose names match in any letter case, as those of OpenFOAM do not.
  std::vector<std::string> names_;

 public:
  void give(const fvMesh &mesh, const IOobjectList &objects, riemesh_cpp::Adapter &rm) {
    for (const IOobject &io : objects.csorted<fieldType>()) {
      fields_.emplace_back(io, mesh);
      std::vector<double> values;
      for (const Type &value : fields_.back().primitiveField()) {
        for (direction k = 0; k < width; k++) values.push_back(component(value, k));
      }
      names_.push_back(io.name());
      int location = 0, components = 0;
      while (riemesh_get_field_layout(rm.get(), names_.back().c_str(), &location, &components) == RIEMESH_OK) names_.back() += "_";
      rm.set_field(names_.back(), values, width, RIEMESH_AT_CELLS);
    }
  }

  // Makes the new fields, which `mesh` then holds and writes.
  void take(riemesh_cpp::Adapter &rm, const fvMesh &mesh, const PtrList<patchMap> &maps) const {
    forAll(fields_, fieldi) {
      const fieldType &old = fields_[fieldi];
      const IOobject io(old.name(), mesh.time().timeName(), mesh, IOobject::NO_READ, IOobject::AUTO_WRITE);
      fieldType &field = regIOobject::store(new fieldType(io, mesh, old.dimensions()));
      const std::vector<double> values = rm.field(names_[fieldi]);
      forAll(field, celli) {
        for (direction k = 0; k < width; k++) setComponent(field[celli], k) = values[celli * width + k];
      }
      forAll(maps, i) {
        field.boundaryFieldRef().set(i, fvPatchField<Type>::New(old.boundaryField()[i], mesh.boundary()[i], field, maps[i]));
      }
    }
  }
};

class allFields {
  std::tuple<carriedFields<scalar>, carriedFields<vector>, carriedFields<sphericalTensor>, carriedFields<symmTensor>,
             carriedFields<tensor>>
      types_;

 public:
  allFields(const fvMesh &mesh, const IOobjectList &objects, riemesh_cpp::Adapter &rm) {
    std::apply([&](auto &...fields) { (fields.give(mesh, objects, rm), ...); }, types_);
  }

  void take(riemesh_cpp::Adapter &rm, const fvMesh &old, const fvMesh &mesh) const {
    PtrList<patchMap> maps;
    for (const fvPatch &patch : old.boundary()) maps.emplace_back(patch, mesh.boundary()[patch.index()]);
    std::apply([&](const auto &...fields) { (fields.take(rm, mesh, maps), ...); }, types_);
  }
};

}  // namespace Foam

#endif
