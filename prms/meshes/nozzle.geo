// A quarter of the FDA's nozzle, in metres. The throat ends in a step at x = 0.
// gmsh -3 -order 2 nozzle.geo
// With -setnumber whole 1 it is the whole nozzle, with short cells in the jet.

DefineConstant[whole = 0];
pipe = 0.006;
throat = 0.002;

// The sections, and between each two the number of cells and the factor by which they grow.
x[] = {-0.09, -0.062685, -0.04, -0.02, 0, 0.16};
radius[] = {pipe, pipe, throat, throat, throat, throat};
n[] = {2, 6, 4, 4, 14};
growth[] = {1, 0.85, 1.6, 1/1.6, 1.22};
If (whole)
  n[] = {2, 7, 6, 8, 48};
  growth[] = {1, 0.85, 1.1, 0.9, 1.03};
EndIf

// A section has a core with the corners 0 to 3, a ring out to the points 4 to 6, and behind the step
// another out to the points 7 to 9. These are the ends of its edges, and the edges of its patches.
from[] = {0, 1, 2, 3, 1, 2, 3, 4, 5, 4, 5, 6, 7, 8};
to[] = {1, 2, 3, 0, 4, 5, 6, 5, 6, 7, 8, 9, 8, 9};
patches[] = {0, 1, 2, 3,  4, 7, 5, 1,  5, 8, 6, 2,  9, 12, 10, 7,  10, 13, 11, 8};
angle[] = {0, 0, 45, 90, 0, 45, 90, 0, 45, 90};
part[] = {0, 0.55, 0.68, 0.55, 1, 1, 1, pipe/throat, pipe/throat, pipe/throat};

For i In {0:5}
  k = 100*(i + 1);
  is_wide = i >= 4;
  For j In {0:6 + 3*is_wide}
    r = part[j]*radius[i];
    Point(k + j) = {x[i], r*Cos(angle[j]*Pi/180), r*Sin(angle[j]*Pi/180)};
    If (i > 0 && (j < 7 || i == 5))
      Line(k + 50 + j) = {k - 100 + j, k + j};
      Transfinite Curve{k + 50 + j} = n[i - 1] + 1 Using Progression growth[i - 1];
    EndIf
  EndFor
  For j In {0:8 + 5*is_wide}
    If (from[j] >= 4 && to[j] == from[j] + 1)
      Circle(k + j) = {k + from[j], k, k + to[j]};
    Else
      Line(k + j) = {k + from[j], k + to[j]};
    EndIf
    If (j >= 9 && j <= 11)
      Transfinite Curve{k + j} = 4 Using Progression 1.9;
    Else
      Transfinite Curve{k + j} = 2 + (j >= 4 && j <= 6) Using Progression 0.7;
    EndIf
    If (i > 0 && (j < 9 || i == 5))
      Curve Loop(k + 50 + j) = {k - 100 + j, k + 50 + to[j], -(k + j), -(k + 50 + from[j])};
      Surface(k + 50 + j) = {k + 50 + j};
    EndIf
  EndFor
  For j In {0:2 + 2*is_wide}
    e[] = patches[{4*j:4*j + 3}];
    back = j == 0 ? 1 : -1;
    Curve Loop(k + j) = {k + e[0], k + e[1], back*(k + e[2]), back*(k + e[3])};
    Plane Surface(k + j) = {k + j};
    If (i > 0 && (j < 3 || i == 5))
      Surface Loop(k + j) = {k - 100 + j, k + j,
                             k + 50 + e[0], k + 50 + e[1], k + 50 + e[2], k + 50 + e[3]};
      Volume(k + j) = {k + j};
    EndIf
  EndFor
EndFor

Transfinite Surface{:};
Transfinite Volume{:};
Recombine Surface{:};
If (whole)
  Geometry.CopyMeshingMethod = 1;
  quarter[] = Volume{:};
  For turn In {1:3}
    Rotate {{1, 0, 0}, {0, 0, 0}, turn*Pi/2} { Duplicata { Volume{quarter[]}; } }
  EndFor
  Physical Surface("inlet") = Surface In BoundingBox{-0.091, -1, -1, -0.089, 1, 1};
  Physical Surface("outlet") = Surface In BoundingBox{0.159, -1, -1, 0.161, 1, 1};
Else
  Physical Surface("inlet") = {100:102};
  Physical Surface("outlet") = {600:604};
  Physical Surface("symmetry") = {250:650:100, 253:653:100, 254:654:100, 256:656:100, 659, 661};
  Physical Surface("wall") = {257:557:100, 258:558:100, 503, 504, 662, 663};
EndIf
Physical Volume("fluid") = Volume{:};
