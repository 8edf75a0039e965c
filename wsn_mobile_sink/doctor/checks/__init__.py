"""One module for each subject. Each lists its functions, all of the type `Check`, in `CHECKS`."""
