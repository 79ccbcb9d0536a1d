#include <stdlib.h>

#include "read/files.h"

#define TWO "1.5 2 3; 4 5.25 -6"
#define PLANE "1.5 2; 4 5.25"

Test(text, separators_and_line_ends) {
    static const text_case CASES[] = {
        {"1.5 2 3\n4 5.25 -6\n", .outcome = TWO},
        {"  1.5   2\t3 \r\n\t4 5.25   -6", .outcome = TWO},
        {"1.5,2,3\r4,5.25,-6\r", .outcome = TWO},
        {"1.5, 2, 3,\n4 ,5.25 ,-6,\n", .outcome = TWO},
        {"1.5;2;3\r\r\n4;5.25;-6\n\032", .outcome = TWO},
        {"1.5|2|3\n4|5.25|-6\n", .outcome = TWO},
        {"1.5:2:3\n4:5.25:-6\n", .outcome = TWO},
        {"1.5\t\t2\t3\n4\t5.25\t\t\t-6\n", .outcome = TWO},
        {"(1.5, 2, 3)\n(4, 5.25, -6)\n", .outcome = TWO},
        {"1.5, 2 3\n4, 5.25 -6\n", .outcome = TWO},
        {"\"1.5\",\"2\",\"3\"\n\"4\",\"5.25\",\"-6\"\n", .outcome = TWO},
        {"\357\273\2771.5 2 3\n\n   \n4 5.25 -6\n\n\n", .outcome = TWO},
        {"1.5,2,3\n,,\n4,5.25,-6\n", .outcome = TWO},
        {"1.5\302\2402\302\2403\n4 5.25 -6\n", .outcome = TWO},
        {"\302\2401.5\302\240,2,3\n4,5.25,-6\n", .outcome = TWO},
        {",1.5,2,3\n,4,5.25,-6\n", .outcome = TWO},
        {"1.5_2_3\n4_5.25_-6\n", .outcome = TWO, .options = {.separator = "_"}},
        {"1 2\n", .outcome = "!--separator takes", .options = {.separator = "12"}},
    };
    CHECK_CASES("a.txt", CASES);
}

Test(text, numbers) {
    static const text_case CASES[] = {
        {"1,5;2;3\n4;5,25;-6\n", .outcome = TWO},
        {"1,5 2 3\n4 5,25 -6\n", .outcome = TWO},
        {"1,5\t2\t3\n4\t5,25\t-6\n", .outcome = TWO},
        {"\"1,5\",2,3\n4,\"5,25\",-6\n", .outcome = TWO},
        {"0.15D+01 +2. 3e0\n.4d1 525Q-2 \342\210\2226\n", .outcome = TWO},
        {"1,5E+00;2;3\n4;0,525e1;-6\n", .outcome = TWO},
        {"1.0-100 2.5+101\n1 2\n", .outcome = "1e-100 2.5e+101; 1 2"},
        {"1.234,5;2\n7;1.000\n", .outcome = "1234.5 2; 7 1000"},
        {"\"1,234.5\",2\n7,\"1,000\"\n", .outcome = "1234.5 2; 7 1000"},
        {"1 234,5\t2\n1 007,25\t3\n", .outcome = "1234.5 2; 1007.25 3"},
        {"1'234.5;2\n7;1\342\200\257001\n", .outcome = "1234.5 2; 7 1001"},
        {"1,234;2,345\n3,456;4,567\n", .outcome = "1.234 2.345; 3.456 4.567"},
        {"1,234 2,345\n0,456 4,567\n", .outcome = "1.234 2.345; 0.456 4.567"},
        {"x y\n1,234 2,345\n3,456 4,567\n",
         .outcome = "!line 2: '1,234' in column 1 may have decimals or thousands: give the decimal "
                    "mark with --decimal"},
        {"1,234 2,345\n3,456 4,567\n", .outcome = "1.234 2.345; 3.456 4.567",
         .options = {.decimal = ','}},
        {"1,234 2,345\n3,456 4,567\n", .outcome = "1234 2345; 3456 4567",
         .options = {.decimal = '.'}},
        {"1.5;2;3\n4;5,25;-6\n", .outcome = TWO},
        {"1.5;2.5\n3.5;4,500\n", .outcome = "!line 2: '4,500' in column 2 may have"},
        {"1,2,(3.5),7\n4,5,(6),7\n", .outcome = "!line 1: '(3.5)'"},
        {"1.5 2.5\n3.5 4,5\n",
         .outcome = "!line 2: '4,5' in column 2 does not have the decimal mark"},
        {"x,y,z\n1,5,2,5,3,5\n4,5,5,5,6,5\n", .outcome = "!line 2: '1,5,2,5,3,5' has more fields"},
    };
    CHECK_CASES("a.txt", CASES);
}

Test(text, titles_comments_and_counts) {
    static const text_case CASES[] = {
        {"Scan of 3 May 2021\n\n1.5 2 3\n4 5.25 -6\n", .outcome = TWO},
        {"# a\n% b\n// c\n! d\n; e\n1.5 2 3 # first\n> segment 2\n4 5.25 -6\n", .outcome = TWO},
        {"```\n1.5,2,3 # first\n4,5.25,-6\n```\n", .outcome = TWO},
        {"sep=;\nReport;;\n;;\nx;y;z\nmm;mm;mm\n1.5;2;3\n4;5.25;-6\n", .outcome = TWO},
        {"Length,1500\nSpeed,20\nx,y,z\n1.5,2,3\n4,5.25,-6\n", .outcome = TWO},
        {"2\n1.5 2 3\n4 5.25 -6\n", .outcome = TWO},
        {"//X Y Z\n2\n1.5 2 3\n4 5.25 -6\n", .outcome = TWO},
        {"1\n1.5 2 3 7\n1\n4 5.25 -6 7\n", .outcome = TWO},
        {"x,y,z\n1.5,2,3\nx,y,z\n4,5.25,-6\n", .outcome = TWO},
        {"H\366he in \265m\n1.5 2 3\n4 5.25 -6\n", .outcome = TWO, .warning = "does not name x"},
        {"\"open quote\n1.5 2 3\n4 5.25 -6\n", .outcome = TWO},
        {"NACA 2412\n1.5 2\n4 5.25\n", .outcome = PLANE},
        {"2024 survey\n1.5 2\n4 5.25\n", .outcome = PLANE,
         .warning = "line 1 ('2024 survey') is taken as a title"},
        {"0 0 0\nx y z\n1.5 2 3\n4 5.25 -6\n", .outcome = TWO, .warning = "line 1 ('0 0 0')"},
        {"P1,1.5,2,3\nP2,4,5.25,-6\nTotal,5.5,7.25,-3\n", .outcome = TWO, .warning = "'total'"},
        {"9 9 9\n1.5 2 3\n4 5.25 -6\n", .outcome = TWO, .options = {.skip_lines = 1}},
        {"3\n1.5 2 3\n4 5.25 -6\n", .outcome = "!line 1 promises 3 points, and the file has 2"},
        {"1\n1.5 2 3\n4 5.25 -6\n", .outcome = TWO, .warning = "all 2 in the file"},
        {"999999999999\n1.5 2 3\n4 5.25 -6\n", .outcome = "!truncated"},
        {"n,x,y,z\n1,1.5,2,3\n2,4,5.25,-6\nTotal,5.5,7.25,-3\n", .outcome = TWO,
         .warning = "'total'"},
        {"", .outcome = "!the file is empty"},
        {"# nothing\n", .outcome = "!there are no points"},
        {"x,y,z\n", .outcome = "!no rows of two or more numbers"},
        {"1\n2\n3\n", .outcome = "!no rows of two or more numbers"},
    };
    CHECK_CASES("a.txt", CASES);
}

Test(text, headers) {
    static const text_case CASES[] = {
        {"Z,Y,X\n3,2,1.5\n-6,5.25,4\n", .outcome = TWO},
        {"\"Red\",\"Y\",\"X\",\"Z\"\n0,2,1.5,3\n0,5.25,4,-6\n", .outcome = TWO},
        {"Point,Northing,Easting,Elevation,Note\n1,2,1.5,3,big tree\n2,5.25,4,-6\n",
         .outcome = TWO},
        {"lat,lon,ele\n2,1.5,3\n5.25,4,-6\n", .outcome = TWO},
        {"# z x y\n3 1.5 2\n-6 4 5.25\n", .outcome = TWO},
        {"# z x y\n3,1.5,2\n-6,4,5.25\n", .outcome = TWO},
        {"z [mm] x [mm] y [mm]\n3 1.5 2\n-6 4 5.25\n", .outcome = TWO},
        {"posZ,X_m,Y coordinate\n3,1.5,2\n-6,4,5.25\n", .outcome = TWO},
        {",0,1,2\n0,1.5,2,3\n1,4,5.25,-6\n", .outcome = TWO},
        {",a,b,c\n0,1.5,2,3\n1,4,5.25,-6\n", .outcome = TWO, .warning = "does not name x and y"},
        {"\"x\" \"y\" \"z\"\n\"1\" 1.5 2 3\n\"2\" 4 5.25 -6\n", .outcome = TWO},
        {"Normals:0,Points:0,Points:1,Points:2\n0,1.5,2,3\n0,4,5.25,-6\n", .outcome = TWO},
        {"lon,lat,x,y,z\n7,7,1.5,2,3\n7,7,4,5.25,-6\n", .outcome = TWO},
        {"P1 1.5 2 3\nP2 4 5.25 -6\n", .outcome = TWO},
        {"2020-01-02 10:00,1.5,2,3\n2020-01-02 10:01,4,5.25,-6\n", .outcome = TWO},
        {"note,x,y,z\n\"a,\n\"\"b\"\"\",1.5,2,3\n5\" pipe,4,5.25,-6\n", .outcome = TWO},
        {"x y z\n1.5 2 3 0 0 0\n4 5.25 -6 9 9 9\n", .outcome = TWO},
        {"u,v,w\n1.5,2,3\n4,5.25,-6\n", .outcome = TWO, .warning = "does not name x and y"},
        {"x,y,value\n1.5,2,3\n4,5.25,-6\n", .outcome = TWO,
         .warning = "column 3 ('value') is read as z"},
        {"x,y,intensity\n1.5,2,3\n4,5.25,-6\n", .outcome = PLANE},
        {"0,1,2\n1.5,2.0,3.0\n4.0,5.25,-6.0\n", .outcome = TWO, .warning = "line 1 ('0,1,2')"},
        {"0,1,2\n1.5,2,3\n", .outcome = "0 1 2; 1.5 2 3"},
        {"n,x,z\n1,1.5,2\n2,4,5.25\n", .outcome = PLANE},
        {"index,distance,height\n1,1.5,2\n2,4,5.25\n", .outcome = PLANE},
        {"P,N,E,Z\n1,2,1.5,3\n2,5.25,4,-6\n", .outcome = TWO},
        {"r,theta,z\n1.5,2,3\n4,5.25,-6\n", .outcome = TWO, .warning = "does not name x and y"},
        {"x,z\n1.5,2\n4,5.25\n", .outcome = PLANE},
        {"t,y\n1.5,2\n4,5.25\n", .outcome = PLANE},
        {"v u w x y z\n1 2 3 4 5 6\n", .outcome = "4 5 6 u=2 v=1 w=3"},
        {"x,y,t\n1,2,3\n", .outcome = "1 2 u=3"},
        {"id,x,y\n\"a, \"\"b\"\"\",1,2\n007,3,4\n=\303\251,5,6\n",
         .outcome = "1 2 id=a, \"b\"; 3 4 id=007; 5 6 id==\303\251"},
        {"id,x,y\n\351\200,1,2\n", .outcome = "1 2 id=\303\251\342\202\254",
         .warning = "Windows-1252"},
        {"id,x,y\n7,1.5,2\n8,4,5.25\n", .outcome = PLANE, .options = {.ignore_ids = 1}},
        {"9 3 1.5 2\n9 -6 4 5.25\n", .outcome = TWO, .options = {.columns = "_,z,x,y"}},
        {"1 2 3 4 5\n", .outcome = "2 3 u=1 w=4 id=5", .options = {.columns = "t,x,y,w,id"}},
        {"1 2 3\n", .outcome = "!--columns needs 4 columns", .options = {.columns = "x,y,z,w"}},
        {"1 2 3\n", .outcome = "!names 'x' twice", .options = {.columns = "x,x"}},
        {"1 2 3\n", .outcome = "!--columns has 'q'", .options = {.columns = "x,y,q"}},
        {"1 5 6 7\n2 5 6 7\n3 5 6 7\n4 5 6 7\n", .outcome = "1 5 6; 2 5 6; 3 5 6; 4 5 6",
         .warning = "--columns _,x,y,z"},
    };
    CHECK_CASES("a.csv", CASES);
}

Test(text, gaps_are_counted_and_damage_is_refused) {
    static const text_case CASES[] = {
        {"1.5,2,3\n1,,3\n4,5.25,-6\n", .outcome = TWO, .warning = "1 row was skipped"},
        {"nan nan nan\n1.5 2 3\n1 inf 2\n4 5.25 -6\n1 2 -1.#IND\n", .outcome = TWO,
         .warning = "3 rows were skipped"},
        {"x,y,z\n#N/A,1,2\n1.5,2,3\n4,5.25,-6\n1,2,\n1,NA,2\n", .outcome = TWO,
         .warning = "3 rows were skipped"},
        {"1,2,\n1.5,2,3\n4,5.25,-6\n1,2,\n1,2,\n", .outcome = TWO,
         .warning = "3 rows were skipped"},
        {"1\t\t3\n1.5\t2\t3\n4\t5.25\t-6\n", .outcome = TWO, .warning = "1 row was skipped"},
        {"1.5,2,3\n1,,3\n", .outcome = "1.5 2 3; 1 nan 3", .options = {.keep_gaps = 1}},
        {"x,y,z\n1,2,\n3,4,\n", .outcome = "!all 2 rows have a missing"},
        {"1 2 3\n4 5x 6\n7 8 9\n", .outcome = "!line 2: '5x' in column 2 is not a number"},
        {"1 2.x 3\n4 5 6\n7 8 9\n", .outcome = "!line 1: '2.x'"},
        {"abc 2 3\n4 5 6\n7 8 9\n", .outcome = "!line 1: 'abc'"},
        {"1 2 3\r\n\r\n4 5 6\r\n7 8", .outcome = "!line 4: this row has 2 of the 3"},
        {"1 2 3\r4 5 6\r1 2 3 4 5 6\r7 8 9\r", .outcome = "!line 3: this row has more"},
        {"1 2 3 9\n4 6 9\n7 8 9 9\n", .outcome = "!line 2: this row has 3 of the 4"},
        {"1 2 3\n4 5 6\nbroken\n7 8 9\n", .outcome = "!line 3: 'broken'"},
        {"1 2 3\n4 5-6 7\n7 8 9\n", .outcome = "!line 2: '5-6'"},
        {"x,y,note\n1,2,\"a\nb\"\n3,oops,c\n", .outcome = "!line 4: 'oops'"},
        {"x,y,z\n1,2,3\n4,5,bad\n", .outcome = "!line 3: 'bad'"},
        {"1,2,3\n4,5,bad\n", .outcome = "!line 2: 'bad'"},
        {"1,2,3\n4,5\n", .outcome = "!line 2: this row has 2"},
        {"x,y,z\n1,2,bad\n4,5,6\n7,8,9\n", .outcome = "!line 2: 'bad'"},
        {"x,y\nbad,2\n4,5\n7,8\n", .outcome = "!line 2: 'bad'"},
        {"x,y\nbad,worse\n4,5\n7,8\n", .outcome = "4 5; 7 8", .warning = "line 2"},
    };
    CHECK_CASES("a.csv", CASES);
}

Test(text, airfoils) {
    static const text_case CASES[] = {
        {"SELIG\n1 0\n.5 .1\n0 0\n.5 -.1\n1 0\n", .outcome = "1 0; 0.5 0.1; 0 0; 0.5 -0.1; 1 0"},
        {"LEDNICER\n3. 4.\n\n0 0\n.5 .1\n1 0\n\n0 0\n.2 -.1\n.5 -.2\n1 0\n",
         .outcome = "1 0; 0.5 0.1; 0 0; 0 0; 0.2 -0.1; 0.5 -0.2; 1 0"},
        {"3 2\n0 0\n-.01 .1\n1 0\n0 0\n1 -.1\n", .outcome = "1 0; -0.01 0.1; 0 0; 0 0; 1 -0.1"},
        {"CUT\n9. 9.\n0 0\n.5 .1\n1 0\n0 0\n", .outcome = "!line 2 promises an airfoil"},
        {"2 2\n3 1\n4 4\n5 1\n6 0\n", .outcome = "2 2; 3 1; 4 4; 5 1; 6 0"},
    };
    CHECK_CASES("a.dat", CASES);
}

Test(text, matrices) {
    static const text_case CASES[] = {
        {"a,b\nr1,1,2\nr2,3,4\n", .outcome = "0 0 1; 1 0 2; 0 1 3; 1 1 4",
         .options = {.matrix = 1}},
        {"1 2\n3 4\n", .outcome = "0 0 1; 1 0 2; 0 1 3; 1 1 4", .options = {.matrix = 1}},
        {"1,2,\n3,4,5\n", .outcome = "0 0 1; 1 0 2; 2 0 nan; 0 1 3; 1 1 4; 2 1 5",
         .options = {.matrix = 1}},
        {",10,20\n5,1,2\n6,3,4\n", .outcome = "10 5 1; 20 5 2; 10 6 3; 20 6 4",
         .warning = "read as x", .options = {.matrix = 1}},
        {"1 2 3\n4 5\n6 7 8\n", .outcome = "!line 2: this row of the matrix has 2",
         .options = {.matrix = 1}},
        {"1 2 3 255 0 0 0.1 0.2 0.9\n4 5 6 250 9 9 0.2 0.1 0.9\n", .outcome = "1 2 3; 4 5 6"},
    };
    CHECK_CASES("a.txt", CASES);
}

static const char *heights(int rows, int columns) {
    const char *path = scratch_path("heights.txt");
    FILE *file = create(path);
    for (int i = 0; i < rows; i++)
        for (int j = 0; j < columns; j++)
            (void)fprintf(file, "%d%c", i * j + 2 * j - i, j + 1 < columns ? ' ' : '\n');
    finish(file);
    return path;
}

Test(text, a_plain_matrix_is_found) {
    static const int SHAPES[][2] = {{11, 11}, {3, 40}, {300, 9}, {3, 30000}};
    for (size_t i = 0; i < LSP_COUNT(SHAPES); i++) {
        const int rows = SHAPES[i][0], columns = SHAPES[i][1];
        const lspia_points *points = lspia_cloud_points(read_ok(heights(rows, columns), DEFAULTS));
        cr_assert(points->grid[0] == rows && points->grid[1] == columns, "%d x %d", rows, columns);
        const double *point = points->coords.data + 3 * (2 * columns + 5);
        cr_assert(point[0] == 5 && point[1] == 2 && point[2] == 18);
    }
    const lspia_read_options as_points = {.matrix = -1};
    cr_assert(lspia_cloud_points(read_ok(heights(11, 11), as_points))->count == 11);
    cr_assert(warns(lspia_cloud_info(read_ok(heights(6, 6), DEFAULTS)), "--matrix"));
}

Test(text, numbers_are_rounded_as_strtod_does) {
    enum { COUNT = 20000 };
    double *expected = test_memory(COUNT, sizeof *expected);
    uint64_t seed = 1;
    for (int comma = 0; comma < 2; comma++) {
        FILE *file = create(scratch_path("digits.txt"));
        for (int i = 0; i < COUNT; i++) {
            char text[64];
            const double value = (random_uniform(&seed) - 0.5) * pow(10, i % 13 - 1);
            (void)snprintf(text, sizeof text, i % 7 ? "%.*f" : "%.*e", i % 19, value);
            expected[i] = strtod(text, NULL);
            if (comma && strchr(text, '.'))
                *strchr(text, '.') = ',';
            (void)fprintf(file, "%s%s", i == 0 ? "" : i % 2 ? " " : "\n", text);
        }
        finish(file);
        const lspia_points *points =
            lspia_cloud_points(read_ok(scratch_path("digits.txt"), DEFAULTS));
        int right = 0;
        for (int i = 0; i < 2 * points->count; i++)
            right += points->coords.data[i] == expected[i];
        cr_assert(right == COUNT);
    }
}

Test(text, wide_encodings) {
    static const uint32_t TEXT[] = U"\uFEFFid,x,y\r\n\u00e9\U0001F600,1.5,2\r\n";
    for (int form = 0; form < 8; form++) {
        const int width = form & 1 ? 4 : 2, big_endian = form & 2;
        FILE *file = create(scratch_path("wide.csv"));
        for (const uint32_t *at = TEXT + (form & 4 ? 1 : 0); *at; at++) {
            const bool pair = width == 2 && *at > 0xFFFF;
            for (int half = 0; half <= pair; half++)
                for (int i = 0; i < width; i++) {
                    const uint32_t unit = !pair ? *at : half ? 0xDE00 : 0xD83D;
                    (void)fputc((int)(unit >> 8 * (big_endian ? width - 1 - i : i) & 0xFF), file);
                }
        }
        finish(file);
        cr_assert_str_eq(rows_of(read_ok(scratch_path("wide.csv"), DEFAULTS)),
                         "1.5 2 id=\u00e9\U0001F600");
    }
}

Test(text, columns_that_are_taken_by_position_give_their_unit) {
    const char *path = file_of("a.csv", "Position (um),Height (um)\n1,2\n3,5\n");
    cr_assert_str_eq(lspia_cloud_points(read_ok(path, DEFAULTS))->units, "um");
    path = file_of("b.csv", "No.,Distance [mm],Z [mm]\n1,1.5,2\n2,3.5,5\n");
    cr_assert_str_eq(lspia_cloud_points(read_ok(path, DEFAULTS))->units, "mm");
    path = file_of("c.csv", "Load (kN),Sag (mm)\n1,2\n3,5\n");
    cr_assert_null(lspia_cloud_points(read_ok(path, DEFAULTS))->units);
}

Test(text, units_and_degrees_come_from_the_header) {
    const char *path = file_of("a.csv", "x (mm),y (mm),z (mm)\n1000,2,3\n");
    cr_assert_str_eq(lspia_cloud_points(read_ok(path, DEFAULTS))->units, "mm");
    const lspia_points *points =
        lspia_cloud_points(read_ok(path, (lspia_read_options){.scale = 1e-3}));
    cr_assert_str_eq(points->units, "m");
    cr_assert(points->coords.data[0] == 1 && !points->geographic);
    cr_assert(lspia_cloud_points(read_ok(file_of("b.csv", "Longitude,Latitude\n1,2\n"), DEFAULTS))
                  ->geographic);
}

static void check_table(const char *text, int columns, int64_t rows, const double *expected) {
    lspia_error err;
    int64_t count = 0;
    double *values = NULL;
    assert_ok(lspia_table_read(file_of("t.csv", text), columns, NULL, &count, &values, &err));
    cr_assert(count == rows, "[%s] has %lld rows", text, (long long)count);
    for (int64_t i = 0; i < rows * columns; i++)
        cr_assert(isnan(expected[i]) ? isnan(values[i]) : values[i] == expected[i], "[%s]", text);
    lspia_free(values);
}

Test(text, tables_keep_every_row) {
    check_table("0\n0.5\n1\n", 1, 3, (double[]){0, 0.5, 1});
    check_table("t\n2\nnan\n1\n", 1, 3, (double[]){2, NAN, 1});
    check_table("u,v\n0,\n0.5,1\n", 2, 2, (double[]){0, NAN, 0.5, 1});
    check_table("index,y,x\n0,1,2\n", 2, 1, (double[]){2, 1});
    check_table("a 1 2 3\nb 4 5 6\n", 2, 2, (double[]){1, 2, 4, 5});
    check_table("t\n0\n0,5\n0,75\n", 1, 3, (double[]){0, 0.5, 0.75});
    lspia_error err;
    int64_t count = 0;
    double *values = NULL;
    cr_assert(lspia_table_read(file_of("t.csv", "0,5\n0,75\n"), 1, NULL, &count, &values, &err));
    cr_assert(strstr(err.message, "line 1: '0,5' may be one number or two"), "%s", err.message);
}

Test(text, a_matrix_may_declare_its_mark_of_no_data) {
    const char *path = file_of("marked.txt", "# Invalid value: 77\n1 2 3\n4 77 6\n7 8 9\n");
    const lspia_file_info *info =
        lspia_cloud_info(read_ok(path, (lspia_read_options){.matrix = 1}));
    cr_assert(info->points == 8 && info->skipped == 1 && info->max[2] == 9);
}

Test(text, a_header_may_end_very_many_comments) {
    const char *path = scratch_path("notes.txt");
    FILE *file = create(path);
    for (int k = 0; k < 20000; k++)
        fputs("# a note\n", file);
    fputs("# z y x\n1 2 3\n4 5 6\n", file);
    finish(file);
    cr_assert_str_eq(rows_of(read_ok(path, DEFAULTS)), "3 2 1; 6 5 4");
}
