// The channel and the cylinder of Turek and Hron, in blocks of quadrilaterals.
// gmsh -2 turek_hron.geo

x[] = {0, 0.1, 0.3, 0.7, 2.5};
y[] = {0, 0.1, 0.3, 0.41};
nx[] = {2, 4, 8, 12};
ny[] = {2, 4, 2};
growth[] = {1, 1, 1, 1.17};

// Point 100 + 10 i + j is (x[i], y[j]). The lines 200 + ... and 300 + ... leave it along x and y.
For i In {0:4}
  For j In {0:3}
    Point(100 + 10*i + j) = {x[i], y[j], 0};
  EndFor
EndFor
For i In {0:4}
  For j In {0:3}
    k = 10*i + j;
    If (i < 4)
      Line(200 + k) = {100 + k, 110 + k};
      Transfinite Curve{200 + k} = nx[i] + 1 Using Progression growth[i];
    EndIf
    If (j < 3)
      Line(300 + k) = {100 + k, 101 + k};
      Transfinite Curve{300 + k} = ny[j] + 1;
    EndIf
  EndFor
EndFor
For i In {0:3}
  For j In {0:2}
    k = 10*i + j;
    If (k != 11)
      Curve Loop(100 + k) = {200 + k, 310 + k, -(201 + k), -(300 + k)};
      Plane Surface(100 + k) = {100 + k};
    EndIf
  EndFor
EndFor

// Four blocks between the cylinder and the square round it.
corner[] = {111, 121, 122, 112};
side[] = {211, 321, -212, -311};
Point(5) = {0.2, 0.2, 0};
For q In {0:3}
  Point(1 + q) = {0.2 + 0.05*Cos((2*q - 3)*Pi/4), 0.2 + 0.05*Sin((2*q - 3)*Pi/4), 0};
  Line(11 + q) = {1 + q, corner[q]};
EndFor
For q In {0:3}
  Circle(1 + q) = {1 + q, 5, 1 + (q + 1) % 4};
  Curve Loop(1 + q) = {11 + q, side[q], -(11 + (q + 1) % 4), -(1 + q)};
  Plane Surface(1 + q) = {1 + q};
EndFor
Transfinite Curve{1:4} = 5;
Transfinite Curve{11:14} = 3 Using Progression 1.4;

Transfinite Surface{:};
Recombine Surface{:};
Physical Curve("inlet") = {300:302};
Physical Curve("outlet") = {340:342};
Physical Curve("walls") = {200:230:10, 203:233:10};
Physical Curve("cylinder") = {1:4};
Physical Surface("channel") = Surface{:};
Mesh.ElementOrder = 2;
