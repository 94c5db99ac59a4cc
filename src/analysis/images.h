/* Picks, among a point's images under a target's symmetries, the one nearest to
 * a centre. */
#ifndef PT_IMAGES_H
#define PT_IMAGES_H

#include "interface/host.h"

/* A map lists, for each coordinate of the image, the one that it comes from:
 * counting from 1, and negative for a change of sign. */
typedef struct {
  int dim, count;
  const int *maps;
  bool complete; /* whether every image is one map away */
  const double *centre, *scale;
  const double *period; /* 0 for a coordinate that is no angle */
} pt_image_search;

/* Writes the map to the nearest image, and returns its squared distance. Maps
 * that are not complete are applied for as long as one leads nearer. `work`
 * holds `dim` numbers. */
double pt_nearest_image(const pt_image_search *search, const double *x,
                        int *map, int *work);

#endif
