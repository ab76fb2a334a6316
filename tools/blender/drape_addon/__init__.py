"""Drape in Blender: a panel in the 3D view's sidebar that runs the tool on an object, a file or a sequence."""

import re
import shutil
import tempfile
from pathlib import Path

import bpy
from bpy.app.handlers import persistent
from bpy.props import BoolProperty, EnumProperty, FloatProperty, IntProperty, PointerProperty, StringProperty

from . import meshes
from .process import Run, ToolError

bl_info = {
    "name": "Drape",
    "description": "Meshes and volumes from point clouds, particles and broken meshes",
    "version": (0, 1, 0),
    "blender": (3, 4, 0),
    "location": "3D Viewport > Sidebar > Drape",
    "category": "Object",
}

POLL_SECONDS = 0.1
# The custom properties of a mesh that plays a sequence.
FRAMES_FOLDER = "drape_frames"
FRAME_SHOWN = "drape_frame"


def choices(*labels: str) -> list[tuple[str, str, str]]:
    return [(label.upper(), label, "") for label in labels]


class Preferences(bpy.types.AddonPreferences):
    bl_idname = __name__
    program: StringProperty(name="Program", description="The drape tool, if not on the PATH", subtype="FILE_PATH")

    def draw(self, _context: bpy.types.Context) -> None:
        self.layout.prop(self, "program")


class Settings(bpy.types.PropertyGroup):
    source: EnumProperty(name="From", items=choices("Object", "File"))
    file: StringProperty(name="File", description="Points, a mesh or a level set", subtype="FILE_PATH")
    sequence: BoolProperty(name="Sequence", description="The last number in the file's name runs over the frames")
    kind: EnumProperty(name="Points", items=choices("Solid", "Open", "Particles"))
    voxel_size: FloatProperty(name="Voxel Size", description="Zero leaves it to the tool", min=0, unit="LENGTH")
    draft: BoolProperty(name="Draft", description="Faster, with less detail")
    result: EnumProperty(name="Make", items=choices("Mesh", "Volume"))
    triangles: IntProperty(name="Triangles", description="The most to keep. Zero keeps all", min=0)
    fog: BoolProperty(name="Fog", description="A density, which Blender renders, and not distances", default=True)
    folder: StringProperty(name="Folder", description="Where volumes and sequences stay", subtype="DIR_PATH",
                           default="//drape")


def flags_of(settings: Settings) -> list[str]:
    flags = {"SOLID": [], "OPEN": ["--open"], "PARTICLES": ["--particles"]}[settings.kind]
    if settings.voxel_size > 0:
        flags += ["--voxel-size", f"{settings.voxel_size:.6g}"]
    if settings.draft:
        flags += ["--quality", "draft"]
    if settings.result == "MESH":
        return flags + ["--no-normals"] + (["--triangles", str(settings.triangles)] if settings.triangles else [])
    return flags + (["--fog"] if settings.fog else []) + ["--linear-colour"]


def with_placeholder(path: Path) -> Path:
    name, count = re.subn(r"\d+(?=\D*\.\w+$)", lambda number: "#" * len(number[0]), path.name, count=1)
    if count == 0 and "#" not in name:
        raise ToolError(f"{name} has no frame number in its name")
    return path.with_name(name)


class Job:
    """One run, from the scene's settings as they were at its start to a new object."""

    def __init__(self, context: bpy.types.Context) -> None:
        scene, settings = context.scene, context.scene.drape
        from_file = settings.source == "FILE"
        if not (settings.file if from_file else context.object):
            raise ToolError("choose a file" if from_file else "select a mesh or a point cloud")
        source = Path(bpy.path.abspath(settings.file)).absolute()
        self.name = source.stem if from_file else context.object.name
        self.frames = range(scene.frame_start, scene.frame_end + 1) if from_file and settings.sequence else range(0)
        self.is_mesh = settings.result == "MESH"
        # A scene that is not saved has no folder to be relative to.
        is_kept = (self.frames or not self.is_mesh) and (bpy.data.is_saved or not settings.folder.startswith("//"))
        parent = Path(bpy.path.abspath(settings.folder) if is_kept else bpy.app.tempdir).absolute()
        parent.mkdir(parents=True, exist_ok=True)
        self.folder = Path(tempfile.mkdtemp(prefix=bpy.path.clean_name(self.name) + "-", dir=parent))
        self.output = self.folder / (("surface.####" if self.frames else "surface") + (".vdb", ".ply")[self.is_mesh])
        try:
            flags = flags_of(settings)
            if self.frames:
                source = with_placeholder(source)
                flags += ["--frames", f"{self.frames[0]}-{self.frames[-1]}"]
            elif not from_file:
                source = self.folder / "input.ply"
                meshes.write_ply(context.object.evaluated_get(context.evaluated_depsgraph_get()), source)
            program = bpy.path.abspath(context.preferences.addons[__name__].preferences.program) or "drape"
            self.run = Run([program, str(source), "-o", str(self.output), *flags], len(self.frames))
        except BaseException:
            shutil.rmtree(self.folder)
            raise

    def discard(self) -> None:
        self.run.cancel()
        shutil.rmtree(self.folder)

    def add_object(self, context: bpy.types.Context) -> None:
        (self.folder / "input.ply").unlink(missing_ok=True)
        name = f"{self.name} surface"
        data = bpy.data.meshes.new(name) if self.is_mesh else bpy.data.volumes.new(name)
        if self.is_mesh and self.frames:
            data[FRAMES_FOLDER] = str(self.folder)
            show_frames(context.scene)
        elif self.is_mesh:
            meshes.read_ply(self.output, data)
            shutil.rmtree(self.folder)
        elif self.frames:
            data.filepath = str(self.folder / f"surface.{self.frames[0]:04}.vdb")
            data.is_sequence = True
            data.frame_start, data.frame_duration = self.frames[0], len(self.frames)
            data.frame_offset = self.frames[0] - 1
        else:
            data.filepath = str(self.output)
        made = bpy.data.objects.new(name, data)
        context.collection.objects.link(made)
        for other in context.selected_objects:
            other.select_set(False)
        made.select_set(True)
        context.view_layer.objects.active = made


@persistent
def show_frames(scene: bpy.types.Scene, *_: object) -> None:
    """Blender has no sequences of mesh files, so each such mesh is filled anew when the frame changes."""
    for mesh in bpy.data.meshes:
        if FRAMES_FOLDER in mesh and mesh.get(FRAME_SHOWN) != scene.frame_current:
            path = Path(bpy.path.abspath(mesh[FRAMES_FOLDER])) / f"surface.{scene.frame_current:04}.ply"
            mesh[FRAME_SHOWN] = scene.frame_current
            mesh.clear_geometry()
            if path.exists():
                meshes.read_ply(path, mesh)


class Reconstruct(bpy.types.Operator):
    """Make a surface with Drape. Esc cancels"""

    bl_idname = "drape.reconstruct"
    bl_label = "Make Surface"
    bl_options = {"UNDO"}

    def execute(self, context: bpy.types.Context) -> set[str]:
        """From a script, it waits for the result."""
        if not self.start(context):
            return {"CANCELLED"}
        while self.job.run.poll(POLL_SECONDS):
            pass
        return self.conclude(context)

    def invoke(self, context: bpy.types.Context, _event: bpy.types.Event) -> set[str]:
        if not self.start(context):
            return {"CANCELLED"}
        self.timer = context.window_manager.event_timer_add(POLL_SECONDS, window=context.window)
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        if event.type == "ESC":
            self.cancel(context)
            return {"CANCELLED"}
        if self.job.run.poll():
            context.workspace.status_text_set(f"Drape: {self.job.run.fraction:.0%} {self.job.run.stage}. Esc cancels")
            return {"PASS_THROUGH"}
        self.stop_showing(context)
        return self.conclude(context)

    def cancel(self, context: bpy.types.Context) -> None:
        self.job.discard()
        self.stop_showing(context)

    def stop_showing(self, context: bpy.types.Context) -> None:
        context.window_manager.event_timer_remove(self.timer)
        if context.workspace:
            context.workspace.status_text_set(None)

    def start(self, context: bpy.types.Context) -> bool:
        try:
            self.job = Job(context)
        except (ToolError, OSError) as error:
            self.report({"ERROR"}, str(error))
            return False
        return True

    def conclude(self, context: bpy.types.Context) -> set[str]:
        if self.job.run.failure:
            self.job.discard()
            self.report({"ERROR"}, self.job.run.failure)
            return {"CANCELLED"}
        for warning in self.job.run.warnings:
            self.report({"WARNING"}, warning)
        self.job.add_object(context)
        return {"FINISHED"}


class Panel(bpy.types.Panel):
    bl_idname = "DRAPE_PT_settings"
    bl_label = bl_category = "Drape"
    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"

    def draw(self, context: bpy.types.Context) -> None:
        settings = context.scene.drape
        names = ["source"] + (["file", "sequence"] if settings.source == "FILE" else [])
        names += ["kind", "voxel_size", "draft", "result", "triangles" if settings.result == "MESH" else "fog"]
        for name in names + ["folder"]:
            self.layout.prop(settings, name)
        self.layout.operator(Reconstruct.bl_idname)


CLASSES = (Preferences, Settings, Reconstruct, Panel)


def register() -> None:
    for one in CLASSES:
        bpy.utils.register_class(one)
    bpy.types.Scene.drape = PointerProperty(type=Settings)
    bpy.app.handlers.frame_change_pre.append(show_frames)


def unregister() -> None:
    bpy.app.handlers.frame_change_pre.remove(show_frames)
    del bpy.types.Scene.drape
    for one in reversed(CLASSES):
        bpy.utils.unregister_class(one)
