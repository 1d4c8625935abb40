"""Linear programs and mixed-integer programs, solved by HiGHS in a child process."""
