from .catalogue import catalogue_entries as catalogue_entries
from .loading import load as load
