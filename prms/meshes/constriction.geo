// A channel that narrows to 60 % of its width halfway along.
// gmsh -2 constriction.geo

x[] = {0, 2.2, 2.8, 3.2, 3.8, 9};
half_width[] = {0.5, 0.5, 0.3, 0.3, 0.5, 0.5};
nx[] = {13, 4, 3, 4, 26};

For i In {0:5}
  Point(10 + i) = {x[i], -half_width[i], 0};
  Point(20 + i) = {x[i], half_width[i], 0};
  Line(30 + i) = {10 + i, 20 + i};
EndFor
For i In {0:4}
  Line(10 + i) = {10 + i, 11 + i};
  Line(20 + i) = {20 + i, 21 + i};
  Curve Loop(1 + i) = {10 + i, 31 + i, -(20 + i), -(30 + i)};
  Plane Surface(1 + i) = {1 + i};
  Transfinite Curve{10 + i, 20 + i} = nx[i] + 1;
EndFor

Transfinite Curve{30:35} = 7;
Transfinite Surface{:};
Recombine Surface{:};
Physical Curve("inlet") = {30};
Physical Curve("outlet") = {35};
Physical Curve("walls") = {10:14, 20:24};
Physical Surface("channel") = Surface{:};
