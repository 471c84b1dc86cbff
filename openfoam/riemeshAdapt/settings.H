// The options of riemesh: those that follow from the case, and those in system/riemeshDict.
#ifndef settings_H
#define settings_H

#include <map>
#include <riemesh.hpp>

#include "IOdictionary.H"
#include "meshExchange.H"
#include "volFields.H"
#include "wallPolyPatch.H"

namespace Foam {

// checkMesh calls a face severely non-orthogonal from 70 degrees on, and fails a skewness above 4.
constexpr double defaultNonOrthogonality = 65, defaultSkewness = 2;

// The words and numbers of an entry, with commas between them.
inline std::string listed(const entry &given) {
  OStringStream text;
  text.precision(17);
  for (const token &item : given.stream()) {
    if (item.isPunctuation()) continue;
    text << (text.str().empty() ? "" : ",");
    if (item.isStringType()) {
      text << item.stringToken().c_str();
    } else {
      text << item.number();
    }
  }
  return text.str();
}

// The option of riemesh's dual that names a patch with these conditions; empty for a far field.
inline std::string conditionOf(const fvPatchVectorField &U, const fvPatchScalarField &p) {
  if (U.type().starts_with("symmetry") || U.type() == "slip") return "symmetry";
  if (isA<wallPolyPatch>(U.patch().patch())) return "walls";
  if (U.coupled() || !U.size() || U.type().starts_with("freestream")) return "";
  if (p.fixesValue()) return sum(U & U.patch().Sf()) < 0 ? "total-inflow" : "outflow";
  return U.fixesValue() ? "velocity-inflow" : "";
}

inline void setOptions(const fvMesh &mesh, const dictionary &dict, riemesh_cpp::Adapter &rm) {
  std::map<std::string, std::string> lists;
  const auto add = [&](const std::string &option, const std::string &item) {
    if (!option.empty()) lists[option] += (lists[option].empty() ? "" : ",") + item;
  };
  const auto *U = mesh.findObject<volVectorField>("U");
  const auto *p = mesh.findObject<volScalarField>("p");
  for (const polyPatch &patch : mesh.boundaryMesh()) {
    if (patch.empty()) continue;
    const auto *cyclic = isA<cyclicPolyPatch>(patch);
    if (cyclic && cyclic->owner()) add("periodic", tagOf(patch) + ":" + tagOf(cyclic->neighbPatch()));
    const std::string asWall = isA<wallPolyPatch>(patch) ? "walls" : "";
    add(U && p ? conditionOf(U->boundaryField()[patch.index()], p->boundaryField()[patch.index()]) : asWall, tagOf(patch));
  }
  for (const auto &[option, tags] : lists) rm.set_option(option, tags);

  const IOdictionary transport(IOobject("transportProperties", mesh.time().constant(), mesh, IOobject::READ_IF_PRESENT));
  if (transport.found("nu")) rm.set_option("viscosity", dimensionedScalar("nu", dimViscosity, transport).value());
  rm.set_option("one-layer", mesh.nGeometricD() < 3);
  rm.set_option("split", true);
  rm.set_option("renumber", true);
  rm.set_option("layers", "hybrid");
  rm.set_option("max-non-orthogonality", defaultNonOrthogonality);
  rm.set_option("max-skewness", defaultSkewness);
  for (const entry &option : dict.subOrEmptyDict("options")) rm.set_option(option.keyword(), listed(option));
}

// Computes the metric for the entry `fields` or `force`.
inline void computeMetric(const fvMesh &mesh, const dictionary &dict, label cells, riemesh_cpp::Adapter &rm) {
  if (dict.found("fields") == dict.found("force")) {
    FatalIOErrorInFunction(dict) << "Give either fields or force, to say what the mesh is adapted to." << exit(FatalIOError);
  }
  if (dict.found("fields")) return rm.compute_metric(listed(dict.lookupEntry("fields", keyType::LITERAL)), RIEMESH_CELLS, cells);

  const dictionary &force = dict.subDict("force");
  const auto *p = mesh.findObject<volScalarField>("p");
  if (!force.found("equation") && !(p && p->dimensions() == dimPressure / dimDensity)) {
    FatalIOErrorInFunction(force) << "There is no kinematic pressure p. For a gas, give equation euler or compressible, "
                                  << "and the options gamma and gas-constant." << exit(FatalIOError);
  }
  std::string tags;
  for (const label patchi : mesh.boundaryMesh().indices(force.get<wordRes>("patches"))) {
    tags += (tags.empty() ? "" : ",") + tagOf(mesh.boundaryMesh()[patchi]);
  }
  if (tags.empty()) FatalIOErrorInFunction(force) << "No patch matches the entry patches." << exit(FatalIOError);
  rm.set_option("goals", "force(" + tags + ":" + listed(force.lookupEntry("direction", keyType::LITERAL)) + ")");
  rm.assess_dual(force.getOrDefault<word>("equation", "incompressible"));
  rm.compute_assessed_metric(RIEMESH_CELLS, cells);
}

}  // namespace Foam

#endif
