// A valve's leaflet: a bent strip that rises from a wall at y = -1 and ends along the axis.
// gmsh -2 leaflets.geo -setnumber side -1 -o lower_leaflet.msh
// gmsh -2 leaflets.geo -setnumber side 1 -o upper_leaflet.msh

DefineConstant[side = 1];
thickness = 0.14;
gap = 0.02;
R = 1 - gap;

Point(1) = {0, side, 0};
Point(2) = {thickness, side, 0};
Point(3) = {R, side*gap, 0};
Point(4) = {R, side*(gap + thickness), 0};
Point(5) = {R + 0.4, side*gap, 0};
Point(6) = {R + 0.4, side*(gap + thickness), 0};
Point(7) = {R, side, 0};
Line(1) = {1, 2};
Line(2) = {3, 4};
Line(3) = {5, 6};
Circle(4) = {1, 7, 3};
Circle(5) = {2, 7, 4};
Line(6) = {3, 5};
Line(7) = {4, 6};
Curve Loop(1) = {1, 5, -2, -4};
Curve Loop(2) = {2, 7, -3, -6};
Plane Surface(1) = {1};
Plane Surface(2) = {2};

Transfinite Curve{1:3} = 2;
Transfinite Curve{4, 5} = 10;
Transfinite Curve{6, 7} = 4;
Transfinite Surface{:};
Recombine Surface{:};
Physical Curve("root") = {1};
Physical Surface("leaflet") = {1, 2};
Mesh.ElementOrder = 2;
