/* GSL hands a failure to one handler for the whole process, and the usual one aborts. So the shared library's calls to
 * the functions that can fail on bad numbers come here (ld --wrap). They run with no handler, and return a status or
 * NaN. The caller's handler is back as soon as no thread is inside one. */
#include <gsl/gsl_cdf.h>
#include <gsl/gsl_errno.h>
#include <gsl/gsl_linalg.h>
#include <gsl/gsl_multimin.h>
#include <gsl/gsl_odeiv2.h>
#include <gsl/gsl_spline.h>
#include <pthread.h>

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static int calls_under_way;
static gsl_error_handler_t *callers_handler;

static void enter(void) {
    pthread_mutex_lock(&mutex);
    if (calls_under_way++ == 0) callers_handler = gsl_set_error_handler_off();
    pthread_mutex_unlock(&mutex);
}

static void leave(void) {
    pthread_mutex_lock(&mutex);
    if (--calls_under_way == 0) gsl_set_error_handler(callers_handler);
    pthread_mutex_unlock(&mutex);
}

/* The declarations make the compiler check each line below against GSL's header. */
// NOLINTBEGIN(bugprone-reserved-identifier,bugprone-macro-parentheses)
#define GUARD(type, name, parameters, arguments)                                                                       \
    typeof(name) __real_##name, __wrap_##name;                                                                         \
    type __wrap_##name parameters {                                                                                    \
        enter();                                                                                                       \
        const type result = __real_##name arguments;                                                                   \
        leave();                                                                                                       \
        return result;                                                                                                 \
    }

// clang-format off
GUARD(double, gsl_cdf_beta_P, (double x, double a, double b), (x, a, b))
GUARD(double, gsl_cdf_gamma_P, (double x, double a, double b), (x, a, b))
GUARD(double, gsl_cdf_poisson_P, (unsigned int k, double mu), (k, mu))
GUARD(double, gsl_cdf_chisq_Q, (double x, double nu), (x, nu))
GUARD(double, gsl_cdf_chisq_Pinv, (double p, double nu), (p, nu))
GUARD(double, gsl_cdf_tdist_Pinv, (double p, double nu), (p, nu))
GUARD(double, gsl_cdf_tdist_Qinv, (double q, double nu), (q, nu))
GUARD(int, gsl_linalg_HH_svx, (gsl_matrix *a, gsl_vector *x), (a, x))
GUARD(int, gsl_multimin_fminimizer_iterate, (gsl_multimin_fminimizer *s), (s))
GUARD(int, gsl_multimin_fminimizer_set,
      (gsl_multimin_fminimizer *s, gsl_multimin_function *f, const gsl_vector *x, const gsl_vector *step),
      (s, f, x, step))
GUARD(int, gsl_odeiv2_evolve_apply,
      (gsl_odeiv2_evolve *e, gsl_odeiv2_control *c, gsl_odeiv2_step *s, const gsl_odeiv2_system *f, double *t,
       double end, double *h, double y[]),
      (e, c, s, f, t, end, h, y))
GUARD(int, gsl_spline_init, (gsl_spline *s, const double x[], const double y[], size_t n), (s, x, y, n))
GUARD(double, gsl_spline_eval, (const gsl_spline *s, double x, gsl_interp_accel *a), (s, x, a))
GUARD(double, gsl_spline_eval_deriv, (const gsl_spline *s, double x, gsl_interp_accel *a), (s, x, a))
// NOLINTEND(bugprone-reserved-identifier,bugprone-macro-parentheses)
