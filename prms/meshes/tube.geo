// A tube of radius 0.5 and length 5 along x, for pulse_in_tube.prm. To mesh it:
// gmsh -2 tube.geo -o tube.stl
SetFactory("OpenCASCADE");
Cylinder(1) = {0, 0, 0, 5, 0, 0, 0.5};
Mesh.MeshSizeMax = 0.13;
Mesh.Binary = 1;
