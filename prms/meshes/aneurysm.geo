// An artery divides into two, with an aneurysm at the fork. The lengths are in millimetres.
// gmsh -2 -bin aneurysm.geo -o aneurysm.stl
SetFactory("OpenCASCADE");
Cylinder(1) = {0, 0, -8, 0, 0, 8, 2};
Cylinder(2) = {0, 0, -0.5, 8, 0, 2, 1.5};
Cylinder(3) = {0, 0, -0.5, -8, 1, 1, 1.4};
Sphere(4) = {0, 0, 0, 2};
Sphere(5) = {0.3, 0, 3.6, 2.5};
BooleanUnion{Volume{1}; Delete;}{Volume{2:5}; Delete;}
Mesh.MeshSizeMax = 0.5;
