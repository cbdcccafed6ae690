// Only for an index that has failed or lost its constraint, so that it can be made anew.
DROP INDEX $name IF EXISTS
