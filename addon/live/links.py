from contextlib import contextmanager
import bpy


@contextmanager
def evaluating(source):
    yield bpy.context.evaluated_depsgraph_get()


def attach(result, source):
    pass
