/* Where a job's work is done. The worker around it keeps the queue, the log and the outputs, so an
 * executor never opens the database. */
#ifndef SL_JOBS_EXECUTOR_H
#define SL_JOBS_EXECUTOR_H

#include <stdatomic.h>

#include "engine/run.h"

/* Jobs yield the processors to the threads that answer requests. */
enum { SL_JOB_NICENESS = 19 };

typedef struct sl_executor sl_executor;

typedef struct {
    const char *partition, *account, *qos; /* NULL for the cluster's default */
    const char *options;                   /* more for sbatch, separated by spaces; or NULL */
    const char *program;                   /* strandlab, as the nodes find it */
    int cpus;                              /* 0 to go by the inputs */
    double patience;                       /* seconds to wait for commands that keep failing */
} sl_slurm_settings;

typedef struct {
    const sl_executor *executor;
    int threads;
    uint64_t memory_limit;  /* bytes; 0 is the machine's memory */
    uint64_t thread_memory; /* bytes that a job may take inside the server's process */
    double time_limit;      /* seconds; 0 is none */
    double stuck_after;     /* seconds without a heartbeat */
    sl_cache cache;
    sl_slurm_settings slurm;
} sl_job_settings;

/* What an executor keeps up to date for the threads that answer requests. */
typedef struct {
    _Atomic double heartbeat;    /* when the job last responded, by sl_clock_seconds */
    _Atomic double core_seconds; /* its threads times its running time */
} sl_job_gauges;

typedef struct {
    const char *id;
    /* As sl_execute takes it. The path of a file that is registered in place names a descriptor of
     * this process. */
    const json_t *spec;
    const sl_job_settings *settings;
    /* The executor's to make and use. It stays until the job has ended, through any restart. */
    const char *shared_folder;
    const atomic_bool *stopping; /* the server is; the host's `cancelled` says so too */
    sl_job_gauges *gauges;
} sl_assignment;

/* The total size of the job's inputs. */
double sl_assignment_input_bytes(const sl_assignment *job);
/* The name of an input in HDF5 format, or NULL if there is none. */
const char *sl_assignment_hdf5_input(const sl_assignment *job);

struct sl_executor {
    const char *name;
    /* Does what sl_execute does, and returns when that is over. */
    sl_status (*execute)(const sl_assignment *job, const sl_host *host, sl_error *error);
    /* Its jobs outlive the server and may wait elsewhere, so it keeps the time limit itself. */
    bool is_remote;
};

sl_status sl_execute_in_thread(const sl_assignment *job, const sl_host *host, sl_error *error);
sl_status sl_execute_in_process(const sl_assignment *job, const sl_host *host, sl_error *error);
sl_status sl_execute_on_slurm(const sl_assignment *job, const sl_host *host, sl_error *error);

/* A value for `thread_memory`: all workers together take a quarter of the memory at most. */
uint64_t sl_thread_memory(int workers, uint64_t memory_limit);

/* The configured one, unless that would let a job bring down the server a third time. */
const sl_executor *sl_executor_after(const sl_executor *configured, int64_t interruptions);

/* NULL if there is none of that name. */
const sl_executor *sl_executor_find(const char *name);

#endif
