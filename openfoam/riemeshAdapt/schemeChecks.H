// Warnings of settings that suit a mesh of hexahedra by blockMesh, and fail on an adapted one.
#ifndef schemeChecks_H
#define schemeChecks_H

#include "fvMesh.H"

namespace Foam {

inline bool hasWord(const entry &scheme, const wordList &words) {
  if (!scheme.isStream()) return false;
  for (const token &item : scheme.stream()) {
    if (item.isWord() && words.found(item.wordToken())) return true;
  }
  return false;
}

// The least distance across a cell, as the Courant number sees it.
inline scalar leastWidth(const fvMesh &mesh) {
  scalarField largestFace(mesh.nCells(), 0);
  forAll(mesh.cells(), celli) {
    for (const label facei : mesh.cells()[celli]) {
      const label patchi = mesh.boundaryMesh().whichPatch(facei);
      if (patchi >= 0 && mesh.boundaryMesh()[patchi].type() == "empty") continue;
      largestFace[celli] = max(largestFace[celli], mag(mesh.faceAreas()[facei]));
    }
  }
  return min(mesh.cellVolumes() / largestFace);
}

inline void warnOfSchemes(const fvMesh &old, const fvMesh &mesh) {
  for (const entry &scheme : old.laplacianSchemes()) {
    if (!hasWord(scheme, {"orthogonal", "uncorrected"})) continue;
    Info << "warning: the laplacian scheme " << scheme.keyword() << " has no non-orthogonal correction, which the new mesh "
         << "needs; use corrected" << endl;
  }
  for (const word field : {"epsilon", "omega"}) {
    const entry *scheme = old.divSchemes().findEntry("div(phi," + field + ")");
    if (!scheme || !old.foundObject<regIOobject>(field) || hasWord(*scheme, {"upwind"})) continue;
    Info << "warning: on triangles and tetrahedra the scheme for " << scheme->keyword() << " can make " << field
         << " negative, and the solver then diverges; upwind is safe" << endl;
  }
  const entry *ddt = old.ddtSchemes().findEntry("default");
  const bool hasFixedStep = ddt && !hasWord(*ddt, {"steadyState", "localEuler"}) &&
                            !old.time().controlDict().getOrDefault("adjustTimeStep", false);
  const scalar shrinking = leastWidth(old) / leastWidth(mesh);
  if (hasFixedStep && shrinking > 1.5) {
    Info << "warning: the thinnest cell is " << shrinking << " times thinner than before, and deltaT is fixed; lower it, or "
         << "set the option hmin" << endl;
  }
}

}  // namespace Foam

#endif
