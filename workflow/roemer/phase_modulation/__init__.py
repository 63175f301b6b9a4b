"""The method of Murphy & Shibahashi (2015), which needs no orbit from elsewhere."""
