from ._filter import SSTFilter, sst_filter

__all__ = ["SSTFilter", "sst_filter"]
