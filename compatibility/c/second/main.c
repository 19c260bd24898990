// A program written against the second release, which calls every function. Never change it, nor the header beside it.
// It is compiled with that header, as a program that is already built was, and again with the newest.
// It writes its files in the current folder, and waits on state, never on time.

#include <math.h>
#include <palpa.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <threads.h>

#define CHECK(holds) check(holds, __LINE__)
#define OK(call) CHECK((call) == PALPA_STATUS_OK)
#define FAILS(call, status) CHECK((call) == PALPA_STATUS_##status && *palpa_message())
#define UNTIL(holds) for (int naps = 0; !(holds); naps++) nap(naps, __LINE__)

// In newtons and metres. The place allows for the gap that a solver may keep between a tool and a surface.
static const double FORCE = 0.05, PLACE = 1e-4;
static const double HALF_ROOT = 0.70710678118654752;

static void check(int holds, int line) {
    if (!holds) {
        fprintf(stderr, "line %d: %s\n", line, palpa_message());
        exit(EXIT_FAILURE);
    }
}

// It gives up after a minute.
static void nap(int naps, int line) {
    check(naps < 12000, line);
    thrd_sleep(&(struct timespec){.tv_nsec = 5000000}, NULL);
}

static int near(const double *value, double x, double y, double z, double tolerance) {
    return hypot(hypot(value[0] - x, value[1] - y), value[2] - z) <= tolerance;
}

static PalpaPose at(double x, double y, double z) {
    return (PalpaPose){sizeof(PalpaPose), .position = {x, y, z}, .orientation = {1}, .scale = {1, 1, 1}};
}

// The newest tick. However the struct has grown, nothing may be written beyond it.
static const PalpaState *now(const PalpaRuntime *runtime) {
    static struct {
        PalpaState state;
        uint64_t beyond;
    } room = {{.size = sizeof(PalpaState)}, 7};
    OK(palpa_runtime_state(runtime, &room.state));
    CHECK(room.state.size == sizeof(PalpaState) && room.beyond == 7);
    return &room.state;
}

// The next event of a kind.
static PalpaEvent await(PalpaRuntime *runtime, PalpaEventKind kind) {
    PalpaEvent event = {.size = sizeof event};
    UNTIL((OK(palpa_runtime_next_event(runtime, &event)), event.kind == kind));
    return event;
}

static void move(PalpaRuntime *runtime, double x, double y, uint32_t buttons) {
    PalpaHand hand = {sizeof hand, .position = {x, y, 0}, .orientation = {1}, .buttons = buttons};
    OK(palpa_runtime_move(runtime, &hand));
}

// Takes the probe to a place, through anything that is in the way.
static void put(PalpaRuntime *runtime, double x, double y) {
    PalpaHand hand = {sizeof hand, .position = {x, y, 0}, .orientation = {1}, .lifted = 1};
    OK(palpa_runtime_move(runtime, &hand));
    UNTIL(near(now(runtime)->proxy, x, y, 0, PLACE));
}

typedef struct {
    size_t vertices, triangles;
    double volume;
} Measures;

static Measures measure(const PalpaMesh *mesh) {
    enum { ROOM = 200000 };
    static double positions[ROOM][3];
    static uint32_t triangles[ROOM][3];
    Measures found = {ROOM, ROOM, 0};
    OK(palpa_mesh_read(mesh, *positions, &found.vertices, *triangles, &found.triangles));
    for (size_t i = 0; i < found.triangles; i++) {
        const uint32_t *corners = triangles[i];
        const double *a = positions[corners[0]], *b = positions[corners[1]], *c = positions[corners[2]];
        for (int x = 0; x < 3; x++) {
            int y = (x + 1) % 3, z = (x + 2) % 3;
            found.volume += a[x] * (b[y] * c[z] - b[z] * c[y]) / 6;
        }
    }
    return found;
}

// Its top has its middle at the origin.
static PalpaMesh *cube(double side) {
    static const uint32_t triangles[] = {0, 2, 1, 1, 2, 3, 4, 5, 6, 5, 7, 6, 0, 1, 4, 1, 5, 4,
                                         2, 6, 3, 3, 6, 7, 0, 4, 2, 2, 4, 6, 1, 3, 5, 3, 7, 5};
    double positions[24];
    for (int i = 0; i < 24; i++) {
        positions[i] = side * ((i / 3 >> i % 3 & 1) - (i % 3 == 1 ? 1 : 0.5));
    }
    PalpaMesh *mesh;
    OK(palpa_mesh_create(positions, 8, triangles, 12, &mesh));
    return mesh;
}

// One cube, and a probe that the program moves.
typedef struct {
    PalpaMesh *mesh;
    PalpaScene *scene;
    PalpaObject *object;
    PalpaRuntime *runtime;
} Bench;

static Bench set_up(double side, const char *object, const char *device) {
    Bench bench = {.mesh = cube(side)};
    OK(palpa_scene_create(&bench.scene));
    OK(palpa_scene_add(bench.scene, bench.mesh, NULL, object, &bench.object));
    OK(palpa_runtime_start(bench.scene, device, &bench.runtime));
    put(bench.runtime, 0, 0.01);
    return bench;
}

static void take_down(Bench bench) {
    OK(palpa_runtime_stop(bench.runtime, NULL));
    OK(palpa_scene_destroy(bench.scene));
    OK(palpa_mesh_destroy(bench.mesh));
}

static void numbers(void) {
    const PalpaStatus statuses[] = {
        PALPA_STATUS_OK,     PALPA_STATUS_INVALID,   PALPA_STATUS_BAD_HANDLE, PALPA_STATUS_FILE,
        PALPA_STATUS_DEVICE, PALPA_STATUS_TOO_SMALL, PALPA_STATUS_INTERNAL,
    };
    const PalpaEventKind kinds[] = {
        PALPA_EVENT_KIND_NONE,           PALPA_EVENT_KIND_TOUCHED,         PALPA_EVENT_KIND_RELEASED,
        PALPA_EVENT_KIND_BUTTON_PRESSED, PALPA_EVENT_KIND_BUTTON_RELEASED, PALPA_EVENT_KIND_POPPED_THROUGH,
        PALPA_EVENT_KIND_SQUEEZED,       PALPA_EVENT_KIND_GRASPED,         PALPA_EVENT_KIND_DROPPED,
        PALPA_EVENT_KIND_MARKED,         PALPA_EVENT_KIND_FAULT,           PALPA_EVENT_KIND_RECOVERED,
        PALPA_EVENT_KIND_WARM,           PALPA_EVENT_KIND_COOLED,
    };
    for (int i = 0; i < 14; i++) {
        CHECK(kinds[i] == i && statuses[i % 7] == i % 7);
    }
    CHECK(palpa_version() >= PALPA_VERSION);
}

static void files(void) {
    PalpaMesh *mesh = cube(0.1), *copy;
    OK(palpa_mesh_save(mesh, "cube.ply"));
    OK(palpa_mesh_load("cube.ply", &copy));
    Measures read = measure(copy);
    CHECK(read.vertices == 8 && read.triangles == 12 && fabs(read.volume - 1e-3) < 1e-12);
    size_t vertices = 1, triangles = 0;
    FAILS(palpa_mesh_read(copy, (double[3]){0}, &vertices, NULL, &triangles), TOO_SMALL);
    CHECK(vertices == 8 && triangles == 12);
    OK(palpa_mesh_destroy(mesh));
    OK(palpa_mesh_destroy(copy));
    FAILS(palpa_mesh_destroy(copy), BAD_HANDLE);
    FAILS(palpa_mesh_load("no such.obj", &mesh), FILE);

    FILE *file = fopen("scene.toml", "w");
    CHECK(file && fputs("version = 1\ndevice.kind = 'sim'\n[[object]]\nmesh = 'cube.ply'\nfit = 0.05", file) >= 0);
    CHECK(fclose(file) == 0);
    PalpaScene *scene;
    PalpaObject *object, *none;
    PalpaRuntime *runtime;
    PalpaPose pose = {.size = sizeof pose};
    OK(palpa_scene_load("scene.toml", &scene));
    OK(palpa_scene_object(scene, 0, &object));
    OK(palpa_scene_object(scene, 1, &none));
    OK(palpa_object_pose(object, &pose));
    CHECK(!none && near(pose.position, 0, 0.025, 0, 1e-9) && near(pose.scale, 0.5, 0.5, 0.5, 1e-9));
    FAILS(palpa_object_set_material(object, "stiffness = -1"), INVALID);

    // The file's device is a simulated hand, which finds the cube by itself.
    OK(palpa_runtime_start(scene, NULL, &runtime));
    UNTIL(now(runtime)->contact == object);
    OK(palpa_stop_all());
    FAILS(palpa_runtime_stop(runtime, NULL), BAD_HANDLE);
    OK(palpa_scene_destroy(scene));
}

// The force is the stiffness times the depth, whatever makes that.
static void a_floor(void) {
    double corners[] = {-1, 0, -1, -1, 0, 2, 2, 0, -1};
    PalpaMesh *mesh;
    PalpaScene *scene;
    PalpaObject *floor;
    PalpaRuntime *runtime;
    PalpaPose pose = at(0.25, 0, 0);
    OK(palpa_mesh_create(corners, 3, (uint32_t[]){0, 1, 2}, 1, &mesh));
    OK(palpa_scene_create(&scene));
    OK(palpa_scene_add(scene, mesh, &pose, "material.stiffness = 400", &floor));
    OK(palpa_runtime_start(scene, "kind = 'mouse'", &runtime));
    put(runtime, 0.01, 0.01);
    move(runtime, 0.01, -0.001, 2);
    CHECK(await(runtime, PALPA_EVENT_KIND_TOUCHED).object == floor);
    UNTIL(near(now(runtime)->position, 0.01, -0.001, 0, PLACE) && near(now(runtime)->velocity, 0, 0, 0, 1e-4));
    PalpaState state;
    UNTIL((state = *now(runtime), near(state.force, 0, 0.4, 0, FORCE)));
    CHECK(state.tick > 0 && state.time > 0 && state.buttons == 2 && !state.fault);
    CHECK(state.contact == floor && !state.holding && near(state.torque, 0, 0, 0, 1e-4));
    CHECK(near(state.proxy, 0.01, 0, 0, PLACE) && near(state.contact_point, 0.01, 0, 0, PLACE));
    CHECK(near(state.contact_normal, 0, 1, 0, 1e-3));
    CHECK(state.orientation[0] > 0.999 && state.proxy_orientation[0] > 0.999);

    PalpaLoad loads[8] = {{.size = sizeof *loads}};
    size_t count;
    UNTIL((OK(palpa_scene_loads(scene, loads, 8, &count)), count == 1 && near(loads->force, 0, -0.4, 0, FORCE)));
    CHECK(loads->object == floor);
    CHECK(near(loads->point, 0.01, 0, 0, PLACE) && near(loads->point_in_mesh, -0.24, 0, 0, PLACE));
    CHECK(fabs(loads->stiffness - 400) < 4);
    move(runtime, 0.01, -0.001, 0);
    CHECK(await(runtime, PALPA_EVENT_KIND_BUTTON_RELEASED).number == 1);

    uint64_t before, after;
    OK(palpa_mesh_version(mesh, &before));
    corners[1] = corners[4] = corners[7] = 0.001;
    OK(palpa_mesh_set_positions(mesh, corners, 3));
    OK(palpa_mesh_version(mesh, &after));
    CHECK(after != before);
    UNTIL(near(now(runtime)->force, 0, 0.8, 0, FORCE));
    OK(palpa_mesh_set_positions_f32(mesh, (float[]){-1, 0.002f, -1, -1, 0.002f, 2, 2, 0.002f, -1}, 3));
    UNTIL(near(now(runtime)->force, 0, 1.2, 0, FORCE));
    OK(palpa_object_set_material(floor, "stiffness = 200"));
    UNTIL(near(now(runtime)->force, 0, 0.6, 0, FORCE));
    pose.position[1] = 0.001;
    OK(palpa_object_set_pose(floor, &pose));
    UNTIL(near(now(runtime)->force, 0, 0.8, 0, FORCE));
    OK(palpa_runtime_set_tool(runtime, "radius = 0.001"));
    put(runtime, 0.01, 0.01);
    move(runtime, 0.01, -0.001, 0);
    UNTIL(near(now(runtime)->force, 0, 1.0, 0, FORCE) && near(now(runtime)->proxy, 0.01, 0.004, 0, PLACE));
    pose = at(0, 0.002, 0);
    OK(palpa_runtime_set_workspace(runtime, &pose));
    UNTIL(near(now(runtime)->position, 0.01, 0.001, 0, PLACE) && near(now(runtime)->force, 0, 0.6, 0, FORCE));

    PalpaEffect *effect;
    OK(palpa_scene_add_effect(scene, "kind = 'constant'\nforce = [0.25, 0, 0]", &effect));
    OK(palpa_object_remove(floor));
    UNTIL(near(now(runtime)->force, 0.25, 0, 0, FORCE));
    OK(palpa_effect_remove(effect));
    UNTIL(near(now(runtime)->force, 0, 0, 0, 0));

    PalpaSummary summary = {.size = sizeof summary};
    OK(palpa_runtime_stop(runtime, &summary));
    CHECK(summary.ticks > summary.contact_ticks && summary.contact_ticks > 0 && summary.late_ticks <= summary.ticks);
    CHECK(summary.faults <= summary.ticks && summary.rate_hz > 0 && summary.max_force > 1.2 - FORCE);
    OK(palpa_scene_destroy(scene));
    OK(palpa_mesh_destroy(mesh));
}

static void a_tool(void) {
    Bench bench = set_up(0.1, NULL, "tool = 'capsule:0.002,0.03'\nprofile = 'sim-6dof'");
    // A quarter turn about x stands the shaft up.
    PalpaHand hand = {sizeof hand, .position = {0, 0.001, 0}, .orientation = {HALF_ROOT, -HALF_ROOT}};
    OK(palpa_runtime_move(bench.runtime, &hand));
    UNTIL(near(now(bench.runtime)->force, 0, 0.5, 0, FORCE) && near(now(bench.runtime)->proxy, 0, 0.002, 0, PLACE) &&
          near(now(bench.runtime)->proxy_orientation + 1, -HALF_ROOT, 0, 0, 1e-3));
    take_down(bench);
}

static void a_free_body(void) {
    Bench bench = set_up(0.2, NULL, "radius = 0.001");
    PalpaMesh *mesh = cube(0.02);
    PalpaObject *body;
    PalpaPose pose = at(0.04, 0.025, 0);
    OK(palpa_scene_add(bench.scene, mesh, &pose, "body.mass = 0.05", &body));
    UNTIL((OK(palpa_object_pose(body, &pose)), near(pose.position, 0.04, 0.02, 0, 2e-4)));
    put(bench.runtime, 0.04, 0.03);
    move(bench.runtime, 0.04, 0.0205, 0);
    UNTIL(now(bench.runtime)->contact == body);
    move(bench.runtime, 0.04, 0.0205, 1);
    CHECK(await(bench.runtime, PALPA_EVENT_KIND_GRASPED).object == body);
    move(bench.runtime, 0.04, 0.04, 1);
    UNTIL(now(bench.runtime)->holding == body && near(now(bench.runtime)->position, 0.04, 0.04, 0, PLACE) &&
          near(now(bench.runtime)->force, 0, -0.05 * 9.81, 0, FORCE));
    move(bench.runtime, 0.04, 0.04, 0);
    CHECK(await(bench.runtime, PALPA_EVENT_KIND_DROPPED).object == body);
    OK(palpa_mesh_destroy(mesh));
    take_down(bench);
}

static void tissue(void) {
    Bench bench = set_up(0.1, "tissue.material = { young = 10000, poisson = 0.45 }", "radius = 0.005");
    PalpaMesh *drawn;
    uint64_t before, after;
    OK(palpa_object_mesh(bench.object, &drawn));
    OK(palpa_mesh_version(drawn, &before));
    move(bench.runtime, 0, 0.003, 0);
    double hertz = 4.0 / 3 * 10000 / (1 - 0.45 * 0.45) * sqrt(0.005) * pow(0.002, 1.5);
    UNTIL(near(now(bench.runtime)->position, 0, 0.003, 0, PLACE) &&
          near(now(bench.runtime)->force, 0, hertz, 0, 0.2 * hertz));
    UNTIL((OK(palpa_mesh_version(drawn, &after)), after != before));
    CHECK(measure(bench.mesh).triangles == 12 && fabs(measure(drawn).volume - 1e-3) < 1e-5);
    OK(palpa_mesh_destroy(drawn));
    take_down(bench);
}

// One stroke takes 20 cubic millimetres or more away, and is undone and redone.
static void a_stroke(const char *object, const char *device) {
    Bench bench = set_up(0.02, object, device);
    move(bench.runtime, 0, -0.002, 1);
    UNTIL(measure(bench.mesh).volume < 8e-6 - 2e-8);
    OK(palpa_runtime_stop(bench.runtime, NULL));
    Measures worked = measure(bench.mesh);
    OK(palpa_mesh_undo(bench.mesh));
    CHECK(measure(bench.mesh).triangles == 12 && fabs(measure(bench.mesh).volume - 8e-6) < 1e-15);
    OK(palpa_mesh_redo(bench.mesh));
    CHECK(measure(bench.mesh).triangles == worked.triangles && fabs(measure(bench.mesh).volume - worked.volume) < 1e-15);
    OK(palpa_scene_destroy(bench.scene));
    OK(palpa_mesh_destroy(bench.mesh));
}

int main(void) {
    numbers();
    files();
    a_floor();
    a_tool();
    a_free_body();
    tissue();
    a_stroke("material.drill_rate = 1e-7", "tool = 'burr:0.002'");
    a_stroke(NULL, "brush = { kind = 'push', radius = 0.006, detail = 0.001 }");
    return EXIT_SUCCESS;
}
