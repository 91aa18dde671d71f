/** The exit statuses beside 0. As with diff(1), `tenso diff` keeps 1 for a difference and has 2 for a failure. */
export const EXIT = { failed: 1, misused: 2, different: 1, trouble: 2 } as const
