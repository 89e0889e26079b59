"""STEP files as OpenCASCADE reads them. It converts every length to millimetres."""

import numpy as np
from OCP.BRepAdaptor import BRepAdaptor_Curve, BRepAdaptor_Surface
from OCP.IFSelect import IFSelect_RetDone
from OCP.STEPControl import STEPControl_Reader
from OCP.TopAbs import TopAbs_EDGE, TopAbs_FACE
from OCP.TopExp import TopExp_Explorer
from OCP.TopoDS import TopoDS


def read_step(path):
    reader = STEPControl_Reader()
    assert reader.ReadFile(str(path)) == IFSelect_RetDone
    assert reader.TransferRoots() == 1
    return reader.OneShape()


def _parts(shape, kind, *avoid):
    explorer = TopExp_Explorer(shape, kind, *avoid)
    while explorer.More():
        yield explorer.Current()
        explorer.Next()


def _cast(name):
    return getattr(TopoDS, f"{name}_s", None) or getattr(TopoDS, name)


def step_curves(shape):
    return [BRepAdaptor_Curve(_cast("Edge")(edge)) for edge in _parts(shape, TopAbs_EDGE, TopAbs_FACE)]


def step_surfaces(shape):
    return [BRepAdaptor_Surface(_cast("Face")(face)) for face in _parts(shape, TopAbs_FACE)]


def step_points(adaptor, *parameters):
    return np.array([adaptor.Value(*place).Coord() for place in zip(*parameters, strict=True)])
