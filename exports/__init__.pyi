from .rendering import render as render
from .writing import write as write
