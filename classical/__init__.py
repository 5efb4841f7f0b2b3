from .tagging import *
