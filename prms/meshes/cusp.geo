// One leaflet of a valve in a tube of radius 1 along x. It fills the third of the tube round the
// y axis, and leans downstream. To mesh it: gmsh -2 cusp.geo

slope = 1.2;    // how far its tip is downstream of its lowest point
gap = 0.06;     // between two leaflets at rest

angle = Pi/3 - Asin(gap/2);
tip = gap/Sqrt(3);
Point(1) = {slope*(1 - tip), tip, 0};
Point(2) = {slope*(1 - Cos(angle)), Cos(angle), Sin(angle)};
Point(3) = {0, 1, 0};
Point(4) = {slope*(1 - Cos(angle)), Cos(angle), -Sin(angle)};
Point(5) = {slope, 0, 0};    // the centre of the ellipse in which its plane cuts the tube

Line(1) = {1, 2};
Ellipse(2) = {2, 5, 3, 3};
Ellipse(3) = {3, 5, 3, 4};
Line(4) = {4, 1};
Line(5) = {1, 3};
Curve Loop(1) = {1, 2, -5};
Curve Loop(2) = {5, 3, 4};
Plane Surface(1) = {1};
Plane Surface(2) = {2};

Physical Curve("root") = {2, 3};
Physical Curve("free") = {1, 4};
Physical Surface("leaflet") = {1, 2};

// Each half is three quadrilaterals, which ifem cuts until they suit the fluid's cells.
Transfinite Curve{:} = 2;
Transfinite Surface{:};
Mesh.SubdivisionAlgorithm = 1;
Mesh.ElementOrder = 2;
