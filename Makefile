# The tasks are in make.py, which also runs where there is no make.
PYTHON ?= python3
TASKS := run test test-all check docs wheel

.PHONY: $(TASKS)
$(TASKS):
	@$(PYTHON) make.py $@
