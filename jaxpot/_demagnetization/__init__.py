"""Bodies whose magnetization is set by their own field as well as by the inducing one."""
