/* Solves matrix * x = right in place. Returns whether the determinant is positive. */
static int asymq_solve(int size, double *matrix, double *right)
{
    int is_positive = 1;
    for (int k = 0; k < size; k++) {
        int best = k;
        for (int i = k; i < size; i++)
            if (fabs(matrix[i * size + k]) > fabs(matrix[best * size + k])) best = i;
        for (int j = 0; j <= size && best != k; j++) {
            double *a = j < size ? &matrix[k * size + j] : &right[k];
            double *b = j < size ? &matrix[best * size + j] : &right[best];
            const double kept = *a;
            *a = *b;
            *b = kept;
        }
        if (!(fabs(matrix[k * size + k]) > 0)) return 0;
        is_positive ^= (best != k) ^ (matrix[k * size + k] < 0);
        for (int i = 0; i < size; i++) {
            const double factor = i == k ? 0 : matrix[i * size + k] / matrix[k * size + k];
            for (int j = k; j < size; j++) matrix[i * size + j] -= factor * matrix[k * size + j];
            right[i] -= factor * right[k];
        }
    }
    for (int k = 0; k < size; k++) right[k] /= matrix[k * size + k];
    return is_positive;
}

static double asymq_norm(int size, const double *vector)
{
    double norm = 0;
    for (int k = 0; k < size; k++)
        if (fabs(vector[k]) > norm || vector[k] != vector[k]) norm = fabs(vector[k]);
    return norm;
}

/* Moves root to where the flow with these drifts comes to rest, or makes it NAN. It takes implicit Euler steps, which
 * lengthen while the flow stays nearly linear. work holds size * (size + 5) doubles.
 */
static void asymq_rest(void (*drifts)(const asymq_real *, const double *, double *), const asymq_real *known, int size,
                       asymq_real *root, double *work)
{
    double *point = work, *trial = point + size, *here = trial + size, *there = here + size, *step = there + size;
    double *matrix = step + size, damping = -1, scale = 0;
    for (int k = 0; k < size; k++) point[k] = asymq_double(root[k]);
    for (int count = 0; count < 400; count++) {
        scale = fmax(scale, asymq_norm(size, point));
        const double gap = 1e-7 * (scale > 0 ? scale : 1);
        drifts(known, point, here);
        for (int j = 0; j < size; j++) {
            for (int k = 0; k < size; k++) trial[k] = point[k] + (k == j ? gap : 0);
            drifts(known, trial, there);
            for (int k = 0; k < size; k++) matrix[k * size + j] = (here[k] - there[k]) / gap;
        }
        const double steepness = asymq_norm(size * size, matrix), slight = 1e-6 * steepness;
        if (damping < 0) damping = steepness > 0 ? 8 * size * steepness : 1;
        for (int k = 0; k < size; k++) {
            matrix[k * size + k] += damping;
            step[k] = here[k];
        }
        /* A step longer than the time in which the flow leaves an unstable zero would lead back to that zero. */
        int moves = asymq_solve(size, matrix, step);
        if (moves && damping < slight && asymq_norm(size, step) <= 1e-10 * scale) {
            for (int k = 0; k < size; k++) root[k] = asymq_add(asymq_of(point[k]), asymq_of(step[k]));
            return;
        }
        if (moves) {
            for (int k = 0; k < size; k++) trial[k] = point[k] + step[k];
            drifts(known, trial, there);
            for (int k = 0; k < size; k++) there[k] -= damping * step[k];
            moves = asymq_norm(size, there) <= asymq_norm(size, here) / 5 || asymq_norm(size, step) <= 1e-7 * scale;
        }
        for (int k = 0; k < size && moves; k++) point[k] = trial[k];
        damping = moves ? damping * (damping < slight ? 1e-10 : 0.25) : fmax(4 * damping, slight / 1000);
    }
    for (int k = 0; k < size; k++) root[k] = asymq_of(NAN);
}
