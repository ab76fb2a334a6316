// The parts of OpenVDB that the library uses. They are slow to compile, so few files include this.
//
// Drape is compiled with hidden visibility. OpenVDB's templates must escape that: they hold static state, such as a
// tree's type name and the flag that says it is set, and a private copy of one without the other crashes.
#pragma once

#pragma GCC visibility push(default)
#include <openvdb/io/Archive.h>
#include <openvdb/io/Stream.h>
#include <openvdb/math/Stencils.h>
#include <openvdb/openvdb.h>
#include <openvdb/points/PointDataGrid.h>
#include <openvdb/tools/Diagnostics.h>
#include <openvdb/tools/SignedFloodFill.h>
#include <openvdb/tree/Tree.h>
#pragma GCC visibility pop
