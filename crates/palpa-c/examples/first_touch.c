// A simulated hand strokes a ball for a second and a half. With hardware, the kind is 'openhaptics', say.

#include <palpa.h>
#include <stdio.h>
#include <stdlib.h>
#include <threads.h>

// Exiting takes the force to zero.
static void check(PalpaStatus status) {
    if (status != PALPA_STATUS_OK) {
        fprintf(stderr, "%s\n", palpa_message());
        exit(EXIT_FAILURE);
    }
}

int main(void) {
    PalpaMesh *mesh;
    PalpaScene *scene;
    PalpaRuntime *runtime;
    check(palpa_mesh_load("builtin:ball", &mesh));
    check(palpa_scene_create(&scene));
    check(palpa_scene_add(scene, mesh, NULL, "material.stiffness = 600", NULL));
    check(palpa_runtime_start(scene, "kind = 'sim'\nradius = 0.002", &runtime));

    PalpaState state = {.size = sizeof state};
    while (state.time < 1.5) {
        thrd_sleep(&(struct timespec){.tv_nsec = 250000000}, NULL);
        check(palpa_runtime_state(runtime, &state));
        printf("%.2f s: (%.2f, %.2f, %.2f) N\n", state.time, state.force[0], state.force[1], state.force[2]);
    }

    PalpaSummary summary = {.size = sizeof summary};
    check(palpa_runtime_stop(runtime, &summary));
    printf("%.0f ticks a second, at up to %.2f N\n", summary.rate_hz, summary.max_force);
    check(palpa_scene_destroy(scene));
    check(palpa_mesh_destroy(mesh));
    return summary.contact_ticks > 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
