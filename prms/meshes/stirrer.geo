// A stirring bar in the shape of a cross, in millimetres.
// gmsh -2 stirrer.geo -o stirrer.stl

SetFactory("OpenCASCADE");
Box(1) = {-30, -9, -10, 60, 18, 20};
Box(2) = {-9, -30, -10, 18, 60, 20};
BooleanUnion{ Volume{1}; Delete; }{ Volume{2}; Delete; }
Transfinite Curve{:} = 2;
Mesh.MeshSizeMin = 100;
