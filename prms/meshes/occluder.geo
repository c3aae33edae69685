// One leaflet of a mechanical valve in a tube of radius 1 along x, as it is when shut. Its rim
// reaches into the wall, as it would into the seat of a housing. To mesh it:
// gmsh -2 occluder.geo -o occluder.stl

SetFactory("OpenCASCADE");
slope = 25*Pi/180;
thickness = 0.12;

Cylinder(1) = {-1, 0, 0, 3, 0, 0, 1.04};
Box(2) = {-thickness/2, -1, -2, thickness, 3, 4};
Rotate{{0, 0, 1}, {0, 0, 0}, -slope} {Volume{2};}
Box(3) = {-2, 0.003, -2, 5, 2, 4};
BooleanIntersection(4) = {Volume{1}; Delete;}{Volume{2}; Delete;};
BooleanIntersection(5) = {Volume{4}; Delete;}{Volume{3}; Delete;};
MeshSize{:} = 0.2;
Mesh.Binary = 1;
