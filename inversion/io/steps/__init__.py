"""The steps that turn a table of any format into stations with readings."""
