/* Headers, first columns and marks as surveyors and instruments write them. */
#include "read/files.h"

#define TWO "1.5 2 3; 4 5.25 -6"
#define PLANE "1.5 2; 4 5.25"
#define MAP "512300.5 5403100.25 302.5; 512310.5 5403120.75 303.25; 512305.25 5403110.5 301.5"
#define MAP_ROWS(a, b, c)                                                                          \
    a "5403100.25,512300.5,302.5\n" b "5403120.75,512310.5,303.25\n" c "5403110.5,512305.25,301."  \
      "5\n"

/* Each has a point's number, and then north, east and height. */
Test(headers, north_before_east_in_any_language) {
    static const char *const HEADERS[] = {
        "Punto;Norte;Este;Cota",
        "Ponto;Norte;Leste;Altitude",
        "N°;Nord;Est;Altitude (m)",
        "Punto;Coordinata Nord;Coordinata Est;Quota",
        "Punktnummer;Hochwert;Rechtswert;Geländehöhe",
        "Pkt;Hoch;Rechts;H\366he",
        "PktNr;Hochw.;Rechtsw.;Höhe ü. NN",
        "Pt;Nor;Eas;Ele",
        "Nr;HW;RW;Hoehe",
        "PNr;H;R;Z",
        "Punt;Noord;Oost;Hoogte",
        "Punkt;Nord;Øst;Høyde",
        "Punkt;Norr;Öst;Höjd",
        "Piste;Pohjoinen;Itä;Korkeus",
        "Piste;Pohjoiskoordinaatti;Itäkoordinaatti;Korko",
        "Nr;Północ;Wschód;Wysokość",
        "Nr;P\363\263noc;Wsch\363d;Wysoko\234\346",
        "Bod;Sever;Východ;Výška",
        "Pont;Észak;Kelet;Magasság",
        "Nr;Nord;Est;Înălțime",
        "Nokta;Kuzey;Doğu;Yükseklik",
        "Точка;Север;Восток;Высота",
        "N;\321\345\342\345\360;\302\356\361\362\356\352;\302\373\361\356\362\340",
        "Σημείο;Βορράς;Ανατολή;Υψόμετρο",
        "Point ID;Grid Northing (m);Grid Easting (m);Ortho Height (m)",
        "HIT;MEAS Y;MEAS X;MEAS Z",
        "No;YMEAS;XMEAS;ZMEAS",
        "FID;POINT_Y;POINT_X;POINT_Z",
        "Name;Ist-Y;Ist-X;Ist-Z",
        "Nr;ycoord;xcoord;zcoord",
        "Nr;X (Nord);Y (Ost);H",
        "N;N;E;H",
        "Probe;Stage 2 Y;Stage 2 X;Stage 2 Z",
        "#;Y;X;Z",
    };
    for (size_t i = 0; i < LSP_COUNT(HEADERS); i++) {
        char text[256];
        (void)snprintf(text, sizeof text, "%s\n7;2;1,5;3\n8;5,25;4;-6\n", HEADERS[i]);
        check_cases("a.csv", &(text_case){text, .outcome = TWO}, 1);
    }
}

Test(headers, the_right_one_of_several) {
    static const text_case CASES[] = {
        {"Nom X,Nom Y,Nom Z,Act X,Act Y,Act Z,Dev X\n9,9,9,1.5,2,3,0\n9,9,9,4,5.25,-6,0\n",
         .outcome = TWO},
        {"X Soll;X Ist;Y Soll;Y Ist;Z Soll;Z Ist\n9;1.5;9;2;9;3\n9;4;9;5.25;9;-6\n",
         .outcome = TWO},
        {"Normal X,Normal Y,vz,X,Y,Z\n0,0,1,1.5,2,3\n0,0,1,4,5.25,-6\n", .outcome = TWO},
        {"Nx,Ny,Nz,Px,Py,Pz\n0,0,1,1.5,2,3\n0,0,1,4,5.25,-6\n", .outcome = TWO},
        {"Lat,Lon,N,E,Antenna Height,Ellipsoid Height,Height\n9,9,2,1.5,7,8,3\n9,9,5.25,4,7,8,-6\n",
         .outcome = "9 9 3; 9 9 -6"},
        {"Lat,Lon,Northing,Easting,Elev\n9,9,2,1.5,3\n9,9,5.25,4,-6\n", .outcome = TWO},
        {"x1,y1,z1,x2,y2,z2\n1.5,2,3,9,9,9\n4,5.25,-6,9,9,9\n", .outcome = TWO,
         .warning = "could be the same axis"},
        {"x,y,z,T (°C)\n1.5,2,3,20\n4,5.25,-6,21\n", .outcome = TWO},
        {"x,y,dz\n1.5,2,3\n4,5.25,-6\n", .outcome = TWO, .warning = "('dz') is read as z"},
        {"Easting,Foo,Height\n1.5,2,3\n4,5.25,-6\n", .outcome = TWO, .warning = "is read as y"},
        {"x,z,foo\n1.5,2,3\n4,5.25,-6\n", .outcome = PLANE, .warning = "--columns x,z,y"},
        {"Grid Northing Grid Easting Elev\n2 1.5 3\n5.25 4 -6\n", .outcome = TWO},
        {"Point No  Y local  X local  Z local\n7 2 1.5 3\n8 5.25 4 -6\n", .outcome = TWO},
        {"Y mm X mm Z mm\n2 1.5 3\n5.25 4 -6\n", .outcome = TWO},
        {"x;y;z\nmm;mm;µm\n1.5;2;3\n4;5.25;-6\n", .outcome = TWO, .warning = "--z-scale 0.001 "},
        {"x [mm],y [mm],z [um]\n1.5,2,3000\n4,5.25,-6000\n", .outcome = TWO,
         .options = {.z_scale = 1e-3}},
    };
    CHECK_CASES("a.csv", CASES);
}

Test(headers, what_is_not_understood_is_said) {
    static const text_case CASES[] = {
        {"foo,bar,baz\n1.5,2,3\n4,5.25,-6\n", .outcome = TWO, .warning = "give --columns x,y,z"},
        {"Ipar,Ekialde,Garaiera\n" MAP_ROWS("", "", ""), .outcome = "!--columns y,x,z if north"},
        {MAP_ROWS("1,", "2,", "3,"),
         .outcome = "!--columns _,x,y,z if east comes first, or --columns _,y,x,z"},
        {MAP_ROWS("17,", "4,", "1009,"), .outcome = "!no header says which is east"},
        {MAP_ROWS("CP1,", "CP2,", "T7,"), .outcome = "!no header says which is east"},
        {MAP_ROWS("1,", "2,", "3,"), .outcome = MAP, .options = {.columns = "_,y,x,z"}},
        {"1,2.5,1.5,3.5,GND\n2,5.25,4.5,6.5,TOP\n3,1.5,2.5,3.5,TOE\n", .outcome = "!which is east"},
        {"1 1.5 2 3\n2 4 5.25 -6\n3 0 1 2.5\n", .outcome = TWO "; 0 1 2.5",
         .warning = "numbers the points"},
        {"512300.5 5403100.25 302.5\n512310.5 5403120.75 303.25\n512305.25 5403110.5 301.5\n",
         .outcome = MAP},
        {"0 0 1.5 9\n1 0 2.5 9\n2 0 3.5 9\n0 1 4.5 9\n",
         .outcome = "0 0 1.5; 1 0 2.5; 2 0 3.5; 0 1 4.5"},
    };
    CHECK_CASES("a.csv", CASES);
}

Test(headers, the_columns_taken_are_told) {
    const lspia_cloud *cloud = read_ok(file_of("a.csv", "Pt,Norte,Este,Cota\n1,2,3,4\n"), DEFAULTS);
    cr_assert_str_eq(lspia_cloud_info(cloud)->columns, "x = Este, y = Norte, z = Cota");
    cloud = read_ok(file_of("a.csv", "Breite;Länge\n48,1372;11,5756\n48,1391;11,5802\n"), DEFAULTS);
    cr_assert_str_eq(lspia_cloud_info(cloud)->columns, "lon = Länge, lat = Breite");
    cloud = read_ok(file_of("a.csv", "Breite;Länge\n0,5;10,5\n40,5;30,5\n"), DEFAULTS);
    cr_assert(!lspia_cloud_points(cloud)->geographic);
    cr_assert_null(lspia_cloud_info(read_ok(file_of("a.obj", "v 1 2 3\n"), DEFAULTS))->columns);
}

Test(headers, vectors_are_no_parameters) {
    static const text_case CASES[] = {
        {"x,y,z,u,v,w\n1.5,2,3,0.6,0,0.8\n4,5.25,-6,0,0,1\n", .outcome = TWO,
         .warning = "a vector"},
        {"x,y,z,u,v,w\n1.5,2,3,7,2,-3\n4,5.25,-6,6,1,-2\n", .outcome = TWO, .warning = "a vector"},
        {"x,y,z,i,j,k\n1.5,2,3,0.6,0,0.8\n4,5.25,-6,0,0,1\n", .outcome = TWO},
        {"x,y,z,u,v,w\n1,2,3,0,0,1\n4,5,6,0.5,0,1\n",
         .outcome = "1 2 3 u=0 v=0 w=1; 4 5 6 u=0.5 v=0 w=1"},
    };
    CHECK_CASES("a.csv", CASES);
}

Test(headers, a_hash_may_start_a_name) {
    static const text_case CASES[] = {
        {"id,x,y\n#7,1.5,2\nB,4,5.25\n", .outcome = "1.5 2 id=#7; 4 5.25 id=B"},
        {"name x y z\n#7 1.5 2 3\n#8 was lost\n#9 4 5.25 -6\n", .outcome = TWO},
        {"#1,1.5,2,3\n#2,4,5.25,-6\n", .outcome = TWO},
        {"#0\t1,125\t2,375\t3,125\n#1\t4\t5,25\t-6\n", .outcome = "1.125 2.375 3.125; 4 5.25 -6"},
        {"name,x,y,z\n#A1,1.5,2,3\n#A2,4,5.25,-6\n", .outcome = TWO},
        {"name,x,y,z\nP1,1.5,2,3\n#P2,9,9,9\nP3,4,5.25,-6\n", .outcome = TWO,
         .warning = "look like rows"},
        {"name,x,y,z\nP1,1.5,2,3\n# P2,9,9,9\nP3,4,5.25,-6\n", .outcome = TWO},
        {"x,y,z\n1.5,2,3\n#9,9,9\n4,5.25,-6\n", .outcome = TWO},
        {"#1.5,2,3\n#4.5,5.25,-6\n", .outcome = "!there are no points"},
        {"no,x,y\n1,0,0\n2,1,0\n#3,9,9\n4,2,0\n5,3,0\n", .outcome = "0 0; 1 0; 2 0; 3 0",
         .warning = "look like rows"},
    };
    CHECK_CASES("a.csv", CASES);
}

Test(headers, marks_of_no_data) {
    static const char *const MARKS[] = {
        "-9999", "-9999.000", "-99999.99",   "-999.25",       "-999",
        "9999",  "-32768",    "1.70141e+38", "-3.4028235e38", "-1.7976931348623157e308"};
    for (size_t i = 0; i < LSP_COUNT(MARKS); i++) {
        char text[128];
        (void)snprintf(text, sizeof text, "1.5 2 3\n7 7 %s\n4 5.25 -6\n", MARKS[i]);
        check_cases("a.xyz", &(text_case){text, .outcome = TWO, .warning = "--no-data none"}, 1);
    }
    static const text_case CASES[] = {
        {"0 0 -10200.5\n1 0 -9999\n2 0 -9800\n", .outcome = "0 0 -10200.5; 1 0 -9999; 2 0 -9800"},
        {"1.5 2 3\n7 7 Bad\n4 5.25 -6\n", .outcome = TWO, .warning = "1 row"},
        {"0 0 3.5\n1 0 999.9\n", .outcome = "0 0 3.5; 1 0 999.9"},
        {"0 0 3.5\n1 0 -9999\n", .outcome = "0 0 3.5; 1 0 -9999", .options = {.no_data = "none"}},
        {"1.5 2 3\n7 7 0\n4 5.25 -6\n", .outcome = TWO, .warning = "1 row",
         .options = {.no_data = "0"}},
        {"1 2 3\n", .outcome = "!--no-data takes", .options = {.no_data = "x"}},
    };
    CHECK_CASES("a.xyz", CASES);
}

#define CELLS "1 2 3 4 5\n2 3 4 5 6\n"
#define AT(y0, y1, a, b, c, d, e)                                                                  \
    a " " y0 " 1; " b " " y0 " 2; " c " " y0 " 3; " d " " y0 " 4; " e " " y0 " 5; " a " " y1       \
      " 2; " b " " y1 " 3; " c " " y1 " 4; " d " " y1 " 5; " e " " y1 " 6"
#define CENTRES AT("2", "6", "1", "3", "5", "7", "9")
#define NODES AT("0", "4", "0", "2", "4", "6", "8")
#define SQUARE AT("0", "2", "0", "2", "4", "6", "8")

Test(headers, a_matrix_keeps_its_scale) {
    static const text_case CASES[] = {
        {"# Channel: Z\n# Width: 10 µm\n# Height: 8000 nm\n# Value units: um\n" CELLS,
         .outcome = CENTRES},
        {"# Kanal: Z\n# Breite: 0,01 mm\n# H\366he: 8 \265m\n# Werteinheiten: \265m\n" CELLS,
         .outcome = CENTRES},
        {"# 通道: Z\n# 宽度: 10 mm\n# 高度: 8 mm\n# 数值单位: mm\n" CELLS, .outcome = CENTRES},
        {"# x-pixels = 5\n# y-pixels = 2\n# x-length = 10\n# y-length = 8\n# x-unit = mm\n# z-unit "
         "= mm\n" CELLS,
         .outcome = CENTRES},
        {"X pitch [mm]: 2\nY pitch [mm]: 4\nZ unit: mm\n" CELLS, .outcome = NODES},
        {"Pixel size: 2 x 4 um\nHeight unit: um\nWavelength: 633 nm\n" CELLS, .outcome = NODES},
        {"Pixelabstand X;2000;nm\nPixelabstand Y;4000;nm\nEinheit;µm\n1;2;3;4;5\n2;3;4;5;6\n",
         .outcome = NODES},
        {"XY Calibration,2000.0,nm\nHorizontal,5\nVertical,2\nUnit,um\n1,2,3,4,5\n2,3,4,5,6\n",
         .outcome = SQUARE},
        {"Pixel size 2um\n" CELLS, .outcome = SQUARE, .warning = "--z-scale"},
        {"Pixel size = 2 nm\nUnit = nm\n" CELLS, .outcome = SQUARE,
         .warning = "--scale 0.001 gives um"},
        {"h=2 w=5\npixel size=2 m\nheight conversion factor (-> m)=0.5\n2 4 6 8 10\n4 6 8 10 12\n",
         .outcome = SQUARE},
        {"Pitch: 2 mm\nUnit: mm\nColumns: 5\nRows: 3\n" CELLS, .outcome = "!promises 3 rows"},
        {"# Width: 10 m\n# Height: 8 m\n# Value units: m\n" CELLS "# Width: 10 m\n" CELLS,
         .outcome = "!a second matrix"},
        {"Gauge: 2 mm\n" CELLS, .outcome = AT("0", "1", "0", "1", "2", "3", "4"),
         .warning = "is not understood", .options = {.matrix = 1}},
        {"Rasterweite;2;mm\nEinheit;mm\n1;2;3;4;5\n2;3;4;5;6\n", .outcome = SQUARE},
        {"Report,,,,,\n,0,2,4,6,8\n0,1,2,3,4,5\n4,2,3,4,5,6\n", .outcome = NODES,
         .warning = "the corner", .options = {.matrix = 1}},
        {"0 0 2 4 6 8\n0 1 2 3 4 5\n4 1 2 3 4 5.5\n",
         .outcome = "0 0 1; 2 0 2; 4 0 3; 6 0 4; 8 0 5; 0 4 1; 2 4 2; 4 4 3; 6 4 4; 8 4 5.5",
         .warning = "the corner", .options = {.matrix = 1}},
        {"Scale: 0.5 pixels/mm\nUnit: mm\n" CELLS, .outcome = SQUARE},
        {"Unit: mm\n1.5 2 3 9 0 9 0 9\n4 5.25 -6 9 0 9 0 9\n", .outcome = TWO,
         .warning = "give --matrix"},
        {"Pitch: 2 mm\nx y z\n1.5 2 3\n4 5.25 -6\n", .outcome = TWO},
    };
    CHECK_CASES("a.txt", CASES);
}

Test(headers, masked_rows_keep_their_place) {
#define SIZED(rows) "Pitch,2,mm,,\nUnit,mm,,,\nColumns,5,,,\nRows," rows ",,,\n"
#define FIRST "1,2,3,4,5\n"
#define SECOND "2,3,4,5,6\n"
#define MASKED ",,,,\n"
#define LOWER AT("2", "4", "0", "2", "4", "6", "8")
    static const text_case CASES[] = {
        {"Pitch,2,mm\nUnit,mm\n" MASKED FIRST SECOND, .outcome = LOWER, .warning = "masked rows"},
        {"Pitch,2,mm,,\nUnit,mm,,,\n" MASKED FIRST SECOND, .outcome = SQUARE},
        {SIZED("3") MASKED MASKED FIRST SECOND, .outcome = LOWER},
        {SIZED("2") MASKED FIRST MASKED SECOND MASKED, .outcome = SQUARE},
        {SIZED("3") FIRST MASKED SECOND,
         .outcome =
             "0 0 1; 2 0 2; 4 0 3; 6 0 4; 8 0 5; 0 2 nan; 2 2 nan; 4 2 nan; 6 2 nan; 8 2 nan; "
             "0 4 2; 2 4 3; 4 4 4; 6 4 5; 8 4 6"},
        {SIZED("5") MASKED FIRST MASKED SECOND,
         .outcome = "!promises 5 rows, and the matrix has 4"},
    };
    CHECK_CASES("a.csv", CASES);
}

#define OUTLINE                                                                                    \
    "1 0\n.8 .02\n.6 .04\n.4 .05\n.2 .04\n0 0\n.2 -.02\n.4 -.03\n.6 -.02\n.8 -.01\n1 0\n"
#define WING                                                                                       \
    "1 0; 0.8 0.02; 0.6 0.04; 0.4 0.05; 0.2 0.04; 0 0; 0.2 -0.02; 0.4 -0.03; 0.6 -0.02; 0.8 "      \
    "-0.01; 1 0"

Test(headers, notes_around_an_airfoil) {
    static const text_case CASES[] = {
        {"WING\n" OUTLINE "from a book\n", .outcome = WING},
        {"WING\n" OUTLINE "\n20 nov 2005\nThickness:\t8.1\t%\nCamber 1 2 3\n", .outcome = WING},
        {"WING\n-2 3 -2.5 3.5\n" OUTLINE, .outcome = WING},
        {"WING\n" OUTLINE "999. 999.\n" OUTLINE, .outcome = WING,
         .warning = "another outline starts at line 14"},
        {"WING\n" OUTLINE "0.99 0.0x\n", .outcome = "!line 13"},
        {"WING\n1 0\n.8 .02\nsmudge\n" OUTLINE, .outcome = "!line 4"},
        {"1\t2\n3 4\n5\t6\n7\t8\n", .outcome = "1 2; 3 4; 5 6; 7 8"},
    };
    CHECK_CASES("a.dat", CASES);
}

Test(headers, other_grids_in_text) {
    static const text_case CASES[] = {
        {"north: 4\nsouth: 0\neast: 6\nwest: 2\nrows: 2\ncols: 2\nnull: 7\nmultiplier: 2\n1 "
         "*\n7\n3\n",
         .outcome = "3 3 2; 5 3 nan; 3 1 nan; 5 1 6"},
        {"north: 1:30N\nsouth: 0:30S\neast: 1W\nwest: 2W\nrows: 1\ncols: 1\n5\n",
         .outcome = "-1.5 0.5 5"},
        {"! c\n@a, GRID, 4\n15, 1e30, , 4, 1\n2, 2, 10, 12, 0, 4\n0, 0, 0\n@\n1 2\n1e30 4\n",
         .outcome = "10 4 1; 10 0 2; 12 4 nan; 12 0 4"},
        {"aBCR-1.0\nNumPoints = 2\nNumProfiles = 2\nXscale = 2\nYscale = 4\nZscale = 0.5\n*\n2 "
         "BAD\n6 8\n*\n",
         .outcome = "0 0 1; 2 0 nan; 0 4 3; 2 4 4"},
        {"aISO-1.0\nNumPoints = 2\nNumProfiles = 2\nXscale = 2\nYscale = 4\nZscale = 1\n*\n2 "
         "4\n6\n*\n",
         .outcome = "!the cells end before"},
#define ZYGO                                                                                       \
    "Zygo XYZ Data File - Format 1\n1\n0\n0 0 2 2\n\"\"\n\"\"\n\"\"\n0 0.5 6e-7 0 1 0 2e-6 0\n#\n"
        {ZYGO "0 0 1\n1 0 No Data\n0 1 3\n1 1 4\n#\n", .outcome = "0 0 1; 2 0 nan; 0 2 3; 2 2 4"},
        {ZYGO "0 0 1\n1 0 2\n", .outcome = "!ends after 2 of 4"},
        {"VARIABLES = \"Z\"\n\"X\" \"Y\", \"U\", \"V\"\nZONE T=\"N\", I=2,\n DATAPACKING=BLOCK\n3 "
         "-6 1.5\n4 2 5.25 4*0\n",
         .outcome = TWO},
        {"TITLE=\"a\"\nVARIABLES=X,Y,Z\nZONE N=1, E=1, F=FEPOINT\n1.5 2 3\n1 1 1\nZONE I=1\n4 5.25 "
         "-6\n",
         .outcome = TWO},
        {"VARIABLES=X,Y,Z\nZONE I=2, F=POINT\n1.5 2 3\n4 5.25\n",
         .outcome = "!before its last point"},
    };
    CHECK_CASES("a.txt", CASES);
}
