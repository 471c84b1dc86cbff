// riemeshAdapt: adapts the mesh of an OpenFOAM case to its fields or to a force, as system/riemeshDict says, and writes
// the new mesh with all volume fields. SPDX-License-Identifier: MIT OR Apache-2.0

#include "argList.H"
#include "fieldExchange.H"
#include "meshExchange.H"
#include "settings.H"

using namespace Foam;

// Takes the walls' shape from the mesh in a case's constant folder, so that it does not drift from cycle to cycle.
static void giveGeometry(const fileName &path, riemesh_cpp::Adapter &rm) {
  const Time clock(path.path(), path.name(), false, false);
  const polyMesh first(IOobject(polyMesh::defaultRegion, clock.constant(), clock, IOobject::MUST_READ));
  riemesh_cpp::Adapter geometry;
  giveMesh(first, geometry);
  rm.set_geometry(geometry);
}

// Removes what belongs to the old mesh and has not been written anew: fields on faces and on points, sets and zones.
static void removeStale(const fvMesh &old, const IOobjectList &objects) {
  old.removeFiles();
  for (const IOobject &io : objects.csorted()) {
    const word &type = io.headerClassName();
    if (type.ends_with("::Internal") || (type.ends_with("Field") && !type.starts_with("vol"))) rm(io.objectPath());
  }
}

static void adapt(const argList &args, Time &runTime) {
  const fvMesh old(IOobject(polyMesh::defaultRegion, runTime.timeName(), runTime, IOobject::MUST_READ));
  const IOdictionary dict(IOobject("riemeshDict", runTime.system(), old, IOobject::MUST_READ));
  const IOobjectList objects(old, runTime.timeName());
  const label cells = args.found("cells") ? args.get<label>("cells") : dict.getOrDefault<label>("cells", old.nCells());

  riemesh_cpp::Adapter rm;
  rm.set_log([](const std::string &line) { Info << line.c_str() << endl; });
  giveMesh(old, rm);
  const allFields fields(old, objects, rm);
  setOptions(old, dict, rm);
  if (args.found("geometry")) {
    giveGeometry(args.get<fileName>("geometry").toAbsolute(), rm);
  } else if (old.facesInstance() != runTime.constant()) {
    giveGeometry(runTime.path(), rm);
  }
  computeMetric(old, dict, cells, rm);
  rm.remesh();
  Info << "non-orthogonality: up to " << rm.figure("max_non_orthogonality") << ", mean " << rm.figure("mean_non_orthogonality")
       << nl << "skewness: up to " << rm.figure("max_skewness") << endl;

  const bool overwrites = args.found("overwrite");
  if (!overwrites) ++runTime;
  const autoPtr<fvMesh> mesh = takeMesh(rm, old, overwrites ? word(old.facesInstance()) : runTime.timeName());
  fields.take(rm, old, *mesh);
  if (overwrites) removeStale(old, objects);
  // The thin cells of a wall layer need all digits of their points.
  IOstream::defaultPrecision(std::numeric_limits<double>::max_digits10);
  if (!mesh->write()) FatalErrorInFunction << "The new mesh could not be written." << exit(FatalError);
  Info << "Wrote " << mesh->nCells() << " cells to " << mesh->facesInstance() << ", and the fields to time " << runTime.timeName() << nl
       << nl << "End" << endl;
}

int main(int argc, char *argv[]) {
  argList::addNote("Adapt the mesh to the fields or to a force, as system/riemeshDict says");
  argList::noParallel();
  argList::noFunctionObjects();
  argList::addOption("cells", "N", "The number of cells, in place of the dictionary's");
  argList::addOption("geometry", "CASE", "Take the walls' shape from the mesh in this case's constant folder");
  argList::addOption("time", "TIME", "The time to adapt at (default: the latest)");
  argList::addBoolOption("overwrite", "Replace the mesh and the fields, in place of writing the next time");
  const argList args(argc, argv);
  if (!args.checkRootCase()) FatalError.exit();
  Time runTime(Time::controlDictName, args);
  const instantList times = runTime.times();
  const label index = args.found("time") ? Time::findClosestTimeIndex(times, args.get<scalar>("time")) : times.size() - 1;
  runTime.setTime(times[index], index);
  try {
    adapt(args, runTime);
  } catch (const riemesh_cpp::Error &error) {
    FatalErrorInFunction << "riemesh: " << error.what() << exit(FatalError);
  }
  return 0;
}
