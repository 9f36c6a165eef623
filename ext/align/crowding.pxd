"""How crowded each mass is, and how far its gate reaches. The masses are sorted."""

cdef enum:
    STRIDE = 16  # of a walk along sorted values


cdef inline int count_below(
    const double* ordered, int size, double limit, int guess
) noexcept nogil:
    """It walks from the guess, so it is quick when the limits rise."""
    while guess + STRIDE <= size and ordered[guess + STRIDE - 1] < limit:
        guess += STRIDE
    while guess >= STRIDE and ordered[guess - STRIDE] >= limit:
        guess -= STRIDE
    while guess < size and ordered[guess] < limit:
        guess += 1
    while guess and ordered[guess - 1] >= limit:
        guess -= 1
    return guess


cdef inline void count_within(
    const double* rivals, int size, const double* mz, const double* scale, int count, double reach,
    double* counts,
) noexcept nogil:
    """For each mass, the rivals within `reach` of its scales."""
    cdef int low = 0, high = 0, i
    for i in range(count):
        low = count_below(rivals, size, mz[i] - reach * scale[i], low)
        high = count_below(rivals, size, mz[i] + reach * scale[i], high)
        counts[i] = high - low


cdef inline void widen_gates(
    const double* mz, const double* scale, int count, double reach, double* gates
) noexcept nogil:
    """To take in any coarser peak that has the mass within `reach` of its own scales."""
    cdef double widest = 0, narrowest = gates[0]
    cdef int first = 0, last = count - 1, i
    for i in range(count):
        widest, narrowest = max(widest, reach * scale[i]), min(narrowest, gates[i])
    if widest <= narrowest:
        return
    for i in range(count):
        while mz[first] + reach * scale[first] < mz[i]:
            first += 1
        gates[i] = max(gates[i], 1.01 * (mz[i] - mz[first]))
    for i in range(count - 1, -1, -1):
        while mz[last] - reach * scale[last] > mz[i]:
            last -= 1
        gates[i] = max(gates[i], 1.01 * (mz[last] - mz[i]))
