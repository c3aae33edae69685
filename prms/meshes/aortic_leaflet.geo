// One leaflet of a valve in a tube of radius 1 along x. It fills the third of the tube round the
// y axis, and is nearly shut. To mesh it: gmsh -2 aortic_leaflet.geo

SetFactory("OpenCASCADE");
DefineConstant[n = 8];    // the cells from the root to the free edge

height = 1.25;     // of the commissures, where it meets the other two on the wall
post = 0.3;        // how far down from there they meet
droop = 0.15;      // of the middle of the free edge
rounding = 0.18;   // of that middle

// Each section leads from one commissure to the other. The first is on the wall, and the last is
// the free edge.
For j In {0:6}
  inward = Sin(Pi*j/12);
  upward = 0.3*j/6 + 0.7*(1 - Cos(Pi*j/12));
  For i In {0:24}
    u = i/12 - 1;
    x = (post - height)*(0.6*(Sqrt(1 - 0.9*u^2) - 1)/(1 - Sqrt(0.1)) - 0.4*u^2);
    y = Cos(Pi/3*u);
    z = Sin(Pi/3*u);
    Point(100*j + i + 1) = {x + upward*(height - droop*(1 - u^2) - x),
                            y + inward*(Sqrt((u^2 + rounding^2)/(1 + rounding^2))/2 - y),
                            z + inward*(Sqrt(3)/2*u - z)};
  EndFor
  Spline(j + 1) = {100*j + 1:100*j + 25};
  Wire(j + 1) = {j + 1};
EndFor
ThruSections{1:7}

rim[] = Abs(Boundary{Surface{1};});
Physical Curve("root") = {rim[0], rim[1], rim[3]};
Physical Curve("free") = {rim[2]};
Physical Surface("leaflet") = {1};

Transfinite Curve{rim[0]} = 2*n + 1;
Transfinite Curve{rim[2]} = 2*n + 1 Using Bump 1.8;
// The cells are about even along the middle, where the leaflet turns most under a pressure.
Transfinite Curve{rim[1], rim[3]} = n + 1 Using Progression 3.06^(1/n);
Transfinite Surface{1};
Recombine Surface{1};
Mesh.ElementOrder = 2;
