"""The search behind close-enough: from tours through disks to the quickest round."""
