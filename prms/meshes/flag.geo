// The flag of Turek and Hron. Its left end follows the cylinder.
// gmsh -2 flag.geo

root = 0.2 + Sqrt(0.05^2 - 0.01^2);
Point(1) = {root, 0.19, 0};
Point(2) = {0.6, 0.19, 0};
Point(3) = {0.6, 0.21, 0};
Point(4) = {root, 0.21, 0};
Point(5) = {0.2, 0.2, 0};
Line(1) = {1, 2};
Line(2) = {2, 3};
Line(3) = {3, 4};
Circle(4) = {4, 5, 1};
Curve Loop(1) = {1:4};
Plane Surface(1) = {1};

Transfinite Curve{1, 3} = 17;
Transfinite Curve{2, 4} = 2;
Transfinite Surface{1};
Recombine Surface{1};
Physical Curve("root") = {4};
Physical Surface("flag") = {1};
Mesh.ElementOrder = 2;
