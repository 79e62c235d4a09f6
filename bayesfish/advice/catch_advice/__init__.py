"""`advise`: one catch, with its basis, its options and its cautions."""
