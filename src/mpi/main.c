/* lspia-mpi: `fit` and `batch`, with the ranks as their team. */
#include <mpi.h>
#include <omp.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "cli/dispatch.h"
#include "cli/message.h"
#include "cli/team.h"

/* MPI counts in ints. */
enum { LONGEST_MESSAGE = 1 << 30 };

/* MPI's own handler ends the job if a call fails. Unlike MPI_Allreduce, a broadcast promises the
 * same bits everywhere. */
static lspia_status reduce(double *values, int64_t count, lspia_reduction reduction, void *user,
                           lspia_error *err) {
    (void)user, (void)err;
    int rank;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    for (int64_t done = 0; done < count; done += LONGEST_MESSAGE) {
        const int length = count - done < LONGEST_MESSAGE ? (int)(count - done) : LONGEST_MESSAGE;
        double *part = values + done;
        MPI_Reduce(rank == 0 ? MPI_IN_PLACE : part, rank == 0 ? part : NULL, length, MPI_DOUBLE,
                   reduction == LSPIA_REDUCE_SUM ? MPI_SUM : MPI_MAX, 0, MPI_COMM_WORLD);
        MPI_Bcast(part, length, MPI_DOUBLE, 0, MPI_COMM_WORLD);
    }
    return LSPIA_OK;
}

/* The ranks of one machine divide its cores, and take its GPUs in turn. */
static void share_machine(cli_team *team) {
    MPI_Comm machine;
    int rank, size;
    MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
    MPI_Comm_rank(machine, &rank);
    MPI_Comm_size(machine, &size);
    MPI_Comm_free(&machine);
    const int cores = (int)sysconf(_SC_NPROCESSORS_ONLN) / size;
    if (!getenv("OMP_NUM_THREADS") && cores < omp_get_max_threads())
        omp_set_num_threads(cores > 1 ? cores : 1);
    const int gpus = rank > 0 ? lspia_gpu_count() : 0;
    team->device = gpus > 0 ? rank % gpus : 0;
}

int main(int argc, char **argv) {
    static const cli_command *const commands[] = {&cli_fit_command, &cli_batch_command,
                                                  &cli_help_command, NULL};
    cli_keep_to_one_gpu();
    int threading;
    MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &threading);
    if (threading < MPI_THREAD_FUNNELED) { /* Then no other thread may run, even outside MPI. */
        fprintf(stderr, "lspia: warning: this MPI allows no threads, so each rank works on one\n");
        omp_set_num_threads(1);
        omp_set_max_active_levels(0);
    }
    cli_team team = {.reduce = reduce};
    MPI_Comm_rank(MPI_COMM_WORLD, &team.rank);
    MPI_Comm_size(MPI_COMM_WORLD, &team.size);
    share_machine(&team);
    int status = CLI_DONE;
    if (team.rank > 0) {
        cli_hold_errors();
        if (!freopen("/dev/null", "w", stdout))
            status = cli_fail(CLI_FAILED, "rank %d cannot open /dev/null", team.rank);
    }
    const cli_program program = {.name = "lspia-mpi", .commands = commands, .team = &team};
    if (status == CLI_DONE && (argc > 1 || team.rank == 0))
        status = cli_main(&program, argc, argv);
    status = cli_team_agree(&team, status);
    MPI_Finalize();
    /* The job's status is the leader's. Another rank's would have mpirun kill it early. */
    return team.rank == 0 ? status : CLI_DONE;
}
