// Waste: one pass over a polygon gives its bounding box, whose centre and size go to draw_shape as three
// arguments. They are read only to place the handles of the P% of shapes that are selected.
#include <stdio.h>
#include <stdlib.h>

enum { SHAPES = 200, FRAMES = 500, SELECTED = 1 << 0, FILLED = 1 << 1 };

struct point { int x, y; };
struct shape { unsigned flags; int corners; struct point *outline; };
struct canvas { long strokes, fills; unsigned long handles; };

// noinline: stands for a renderer in another module.
__attribute__((noinline)) void draw_shape(struct canvas *canvas, const struct shape *shape, int cx, int cy, int size) {
    canvas->strokes += shape->corners;
    if (shape->flags & FILLED) canvas->fills++;
    if (!(shape->flags & SELECTED)) return;
    for (int side = -1; side <= 1; side += 2)
        canvas->handles = canvas->handles * 31 + (cx + side * size / 2) * 4096 + cy;
}

void redraw(struct canvas *canvas, const struct shape *shapes, int count) {
    for (const struct shape *shape = shapes; shape < shapes + count; shape++) {
#ifdef BY_HAND
        if (!(shape->flags & SELECTED)) {
            draw_shape(canvas, shape, 0, 0, 0);
            continue;
        }
#endif
        struct point low = shape->outline[0], high = low;
        for (int i = 1; i < shape->corners; i++) {
            struct point p = shape->outline[i];
            if (p.x < low.x) low.x = p.x;
            if (p.x > high.x) high.x = p.x;
            if (p.y < low.y) low.y = p.y;
            if (p.y > high.y) high.y = p.y;
        }
        int width = high.x - low.x, height = high.y - low.y;
        draw_shape(canvas, shape, low.x + width / 2, low.y + height / 2, width > height ? width : height);
    }
}

int main(int argc, char **argv) {
    int pct = argc > 1 ? atoi(argv[1]) : 1;
    struct shape shapes[SHAPES];
    srand(11);
    for (int s = 0; s < SHAPES; s++) {
        struct shape *shape = &shapes[s];
        shape->flags = (s % 100 < pct ? SELECTED : 0) | (s % 3 ? FILLED : 0);
        shape->corners = 40 + rand() % 80;
        shape->outline = calloc(shape->corners, sizeof *shape->outline);
        if (!shape->outline) return 1;
        for (int i = 0; i < shape->corners; i++) {
            shape->outline[i].x = 5 * s + rand() % 300;
            shape->outline[i].y = rand() % 700;
        }
    }
    struct canvas canvas = {0};
    for (int frame = 0; frame < FRAMES; frame++) {
        shapes[frame % SHAPES].outline[0].x += frame;
        redraw(&canvas, shapes, SHAPES);
    }
    printf("checksum %ld %ld %lu\n", canvas.strokes, canvas.fills, canvas.handles);
    for (int s = 0; s < SHAPES; s++) free(shapes[s].outline);
    return 0;
}
