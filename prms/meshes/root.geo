// A tube of radius 1 along x, for heart_valve.prm, whose Mapping gives it its sinuses.
// To mesh it: gmsh -3 root.geo

DefineConstant[n = 2];    // the cells along each side of a rhombus; it is even
core = 0.62;

// The section has three rhombi, and six blocks round them.
Point(1) = {-0.8, 0, 0};
For k In {0:5}
  Point(10 + k) = {-0.8, core*Cos(k*Pi/3), core*Sin(k*Pi/3)};
  Point(20 + k) = {-0.8, Cos(k*Pi/3), Sin(k*Pi/3)};
EndFor
For k In {0:5}
  Line(10 + k) = {10 + k, 10 + (k + 1)%6};
  Circle(20 + k) = {20 + k, 1, 20 + (k + 1)%6};
  Line(30 + k) = {10 + k, 20 + k};
EndFor
For k In {0:2}
  Line(1 + k) = {1, 10 + 2*k};
EndFor
For k In {0:2}
  Curve Loop(1 + k) = {1 + k, 10 + 2*k, 11 + 2*k, -(1 + (k + 1)%3)};
  Plane Surface(1 + k) = {1 + k};
EndFor
For k In {0:5}
  Curve Loop(4 + k) = {30 + k, 20 + k, -(30 + (k + 1)%6), -(10 + k)};
  Plane Surface(4 + k) = {4 + k};
EndFor
Transfinite Curve{:} = n + 1;
Transfinite Curve{30:35} = n/2 + 1;
Transfinite Surface{:};
Recombine Surface{:};

// The layers are thinnest at the valve.
Extrude {4.8, 0, 0} {
  Surface{1:9};
  Layers{{n/2, 3*n, 3*n/2}, {0.6/4.8, 2.8/4.8, 1}};
  Recombine;
}

Physical Surface("ventricle") = Surface In BoundingBox{-0.9, -2, -2, -0.7, 2, 2};
Physical Surface("aorta") = Surface In BoundingBox{3.9, -2, -2, 4.1, 2, 2};
Physical Volume("blood") = Volume{:};
Mesh.ElementOrder = 2;
