/* The thresholds of repair and layout. Lengths are shares of the diagonal. */
#ifndef LSP_MESH_TUNING_H
#define LSP_MESH_TUNING_H

/* A scrap is below both shares of the area, so a file of many like parts loses none. */
#define LSP_SCRAP_OF_ALL 0.0099
#define LSP_SCRAP_OF_LARGEST 0.1

/* Volume / area^1.5 from which an open piece has an outside. A half sphere has 0.066. */
#define LSP_ENCLOSING 0.01

/* A longer border is a slot or a strip that was meant, however narrow. */
#define LSP_LONGEST_GAP 0.15

/* Noise and coarse fillets make steep edges too, but in short zigzags. A crease with a loose end
 * runs so far without a kink, and a network of creases so far between kinks on average. */
#define LSP_SHORTEST_TAIL 0.04
#define LSP_SHORTEST_MEAN_RUN 0.02
#define LSP_SHORTEST_NETWORK 0.1
#define LSP_KINK (LSP_PI / 4)

/* Where less than this share of the steep edges passes those tests, the mesh is a rough one, and
 * keeps only the networks that are so long, or have no kink, and on average so steep. */
#define LSP_CLEAN_SHARE 0.7
#define LSP_SHORTEST_IF_ROUGH 0.75
#define LSP_STEEP (LSP_PI / 3)

/* A crease that is less steep needs flanks that are rather flat for this far. */
#define LSP_FLANK 0.015

/* On a ragged line, a corner shows from this far away, and turns by this much. */
#define LSP_CORNER_REACH 0.02
#define LSP_RAGGED_CORNER (LSP_PI / 3)

/* A collapse may leave a triangle of this quality, and tilt one to this cosine. */
#define LSP_LEAST_QUALITY 0.15
#define LSP_LEAST_TILT 0.15

/* Neither holds for an edge whose square is below this share of the cost that has been reached. */
#define LSP_SLIGHT 0.25

/* A collapse costs the mean squared distance from the faces that it stands for, so many times that
 * from the creases, and the square of this share of its length, which evens out flat parts. */
#define LSP_CREASE_WEIGHT 4
#define LSP_LENGTH_SHARE 0.05

/* What a valence above 6 costs a collapse or a flip, and gains a pairing that lowers it. */
#define LSP_CROWDING 0.1
#define LSP_PAIRING_RELIEF 0.4

/* What draws a face's cross, beside a neighbour's: a crease, and a unit of its normals' variance.
 */
#define LSP_CREASE_PULL 3
#define LSP_BEND_PULL 30

/* A triangle whose sides lie between the arms counts as worse by exp of this, and a quad costs so
 * much more for each such side. */
#define LSP_SKEW_WEIGHT 4
#define LSP_SKEW_OF_SIDE 1

/* Two triangles make a quad if none of its corners is wider than this, or if one diagonal cuts the
 * other within that share of its middle. */
#define LSP_WIDEST_CORNER (0.8 * LSP_PI)
#define LSP_UNEVEN 0.2

/* Between two creases, an angle so near a straight one is taken for straight. */
#define LSP_NEARLY_STRAIGHT (LSP_PI / 7)

/* In laying a disc flat: a sliver resists so much at most, where an even triangle has 0.43. */
#define LSP_STIFFEST_SLIVER 4

/* A face is strained once its sides shrink to 1 : 3. Each round stiffens its corners, up to this.
 */
#define LSP_STRAINED 0.5
#define LSP_STIFFENING 1.1
#define LSP_STIFFEST_FACE 1000

#endif
