#include <fmt/core.h>

#include <BRepTools.hxx>
#include <BRep_Builder.hxx>
#include <BinTools.hxx>
#include <IGESControl_Reader.hxx>
#include <Interface_Check.hxx>
#include <Interface_CheckIterator.hxx>
#include <Interface_InterfaceModel.hxx>
#include <Message.hxx>
#include <Message_Messenger.hxx>
#include <STEPControl_Reader.hxx>
#include <StepData_StepModel.hxx>
#include <TopoDS_Shape.hxx>
#include <Transfer_TransientProcess.hxx>
#include <XSControl_TransferReader.hxx>
#include <XSControl_WorkSession.hxx>
#include <algorithm>
#include <gp_Ax1.hxx>
#include <gp_Trsf.hxx>
#include <mutex>
#include <sstream>

#include "base/angles.hpp"
#include "base/os/os.hpp"
#include "base/text.hpp"
#include "base/version.hpp"
#include "surface/cad/cad_mesh.hpp"
#include "surface/model/cad_module.hpp"

namespace gcfix::surface::mesh {
namespace {

/// The readers share global state, and report to standard output unless their printers are taken away.
class QuietReading {
 public:
  QuietReading() : lock_(mutex()) { printers_.Append(Message::DefaultMessenger()->ChangePrinters()); }
  QuietReading(const QuietReading&) = delete;
  QuietReading& operator=(const QuietReading&) = delete;
  ~QuietReading() { Message::DefaultMessenger()->ChangePrinters().Append(printers_); }

 private:
  static std::mutex& mutex() {
    static std::mutex only;
    return only;
  }
  std::lock_guard<std::mutex> lock_;
  Message_SequenceOfPrinters printers_;
};

/// Reads one file, and notes the faults that do not stop it.
class ShapeReader {
 public:
  ShapeReader(const std::string& bytes, const std::string& file, std::vector<Diagnostic>& warnings)
      : bytes_(bytes), file_(file), warnings_(warnings) {}

  TopoDS_Shape read(CadFormat format) {
    if (format == CadFormat::binary_brep) return read_brep(true);
    const std::size_t hole = bytes_.find('\0');
    if (hole < bytes_.find_last_not_of(std::string_view("\0\x1a\r\n", 4))) {
      throw damaged_model(file_, "the model file is damaged: it has zero bytes in its text",
                          1 + std::count(bytes_.begin(), bytes_.begin() + hole, '\n'));
    }
    return format == CadFormat::step   ? read_step()
           : format == CadFormat::iges ? read_iges()
                                       : read_brep(false);
  }

 private:
  Refusal damaged(const char* format, std::string_view detail) const {
    return damaged_model(file_,
                         fmt::format("the {} file is damaged ({})", format, valid_utf8(trimmed(detail))));
  }

  void require_parsed(const XSControl_Reader& reader, IFSelect_ReturnStatus status,
                      const char* format) const {
    if (status != IFSelect_RetDone || reader.Model().IsNull()) throw damaged(format, "bad syntax");
  }

  /// Geometry that refers to something missing, or of the wrong kind, would crash the transfer.
  void require_whole_geometry(const StepData_StepModel& model) const {
    for (int number = 1; number <= model.NbEntities(); ++number) {
      const Handle(Interface_Check)& check = model.Check(number, true);
      if (!check->HasFailed()) continue;
      const Handle(Standard_Transient)& entity = model.Value(number);
      const bool is_geometry = std::string_view(entity->DynamicType()->Name()).starts_with("StepGeom_") ||
                               entity->IsKind("StepShape_TopologicalRepresentationItem") ||
                               entity->IsKind("StepShape_SolidModel") ||
                               entity->IsKind("StepShape_AdvancedBrepShapeRepresentation");
      for (int fail = 1; is_geometry && fail <= check->NbFails(); ++fail) {
        // Exporters are often careless with names, which does no harm.
        if (lower_case(check->CFail(fail)).find("quoted string") != std::string::npos) continue;
        throw damaged("STEP", fmt::format("#{}: {}", model.IdentLabel(entity), check->CFail(fail)));
      }
    }
  }

  TopoDS_Shape transferred(XSControl_Reader& reader) {
    reader.TransferRoots();
    if (!reader.WS()->TransferReader()->TransientProcess()->CheckList(true).IsEmpty(true)) {
      warnings_.push_back({file_, 0, "some of the model could not be converted, so faces may be missing",
                           "check the model in CAD and export it again"});
    }
    return reader.OneShape();
  }

  TopoDS_Shape read_step() {
    if (bytes_.rfind("END-ISO-10303-21") == std::string::npos)
      throw damaged_model(file_, "the STEP file is cut short");
    std::istringstream stream(bytes_);
    STEPControl_Reader reader;
    require_parsed(reader, reader.ReadStream(file_.c_str(), stream), "STEP");
    require_whole_geometry(*reader.StepModel());
    const Handle(Interface_Check)& check = reader.Model()->GlobalCheck();
    for (int fail = 1; fail <= check->NbFails(); ++fail) {
      // A slip in the header, such as a quote in a path, costs nothing; an entity that is lost may.
      if (std::string_view(check->CFail(fail)).find("Unresolved") != std::string::npos)
        throw damaged("STEP", check->CFail(fail));
    }
    return transferred(reader);
  }

  TopoDS_Shape read_iges() {
    // The last record counts the others, and has a T in column 73.
    const std::size_t last_letter = bytes_.find_last_not_of(std::string_view("0123456789 \r\n\x1a\0", 15));
    if (bytes_[last_letter] != 'T') throw damaged_model(file_, "the IGES file is cut short");
    IGESControl_Reader reader;
    reader.SetReadVisible(true);  // Hidden entities are construction geometry.
    require_parsed(reader, reader.ReadFile(os::path_for_library(file_).c_str()), "IGES");
    if (const auto& check = reader.Model()->GlobalCheck(); check->HasFailed())
      throw damaged("IGES", check->CFail(1));
    return transferred(reader);
  }

  TopoDS_Shape read_brep(bool is_binary) const {
    // The reader would complain of a missing table on standard output.
    for (const char* table : {"Locations", "Curve2ds", "Curves", "Surfaces", "TShapes"}) {
      if (bytes_.find(table) == std::string::npos)
        throw damaged("BREP", fmt::format("it has no table of {}", table));
    }
    // Nor does it look at the state of its stream: it would go on with undefined numbers.
    std::istringstream stream(bytes_ + "\n");
    stream.exceptions(std::ios::failbit | std::ios::badbit);
    TopoDS_Shape shape;
    try {
      if (is_binary) {
        BinTools::Read(shape, stream);
      } else {
        BRepTools::Read(shape, stream, BRep_Builder());
      }
    } catch (const std::ios::failure&) {
      throw damaged_model(file_, "the BREP file is damaged or cut short");
    }
    return shape;
  }

  const QuietReading quiet_;
  const std::string& bytes_;
  const std::string& file_;
  std::vector<Diagnostic>& warnings_;
};

gp_Trsf transform_of(const Placement& placement) {
  gp_Trsf whole;
  whole.SetTranslation(gp_Vec(placement.offset.x, placement.offset.y, placement.offset.z));
  const std::array<gp_Ax1, 3> axes{gp::OX(), gp::OY(), gp::OZ()};
  for (int axis = 2; axis >= 0; --axis) {
    gp_Trsf turn;
    turn.SetRotation(axes[axis], radians(placement.rotation_deg[axis]));
    whole.Multiply(turn);
  }
  return whole;
}

template <class Work>
auto refusing_failures(const std::string& file, const Work& work) {
  try {
    return work();
  } catch (const Standard_Failure& failure) {
    throw damaged_model(file,
                        fmt::format("the model's geometry is damaged ({})", failure.DynamicType()->Name()));
  }
}

Geometry read_with_opencascade(CadFormat format, const std::string& bytes, const std::string& file,
                               const Placement& placement) {
  return refusing_failures(file, [&] {
    Geometry geometry;
    TopoDS_Shape shape = ShapeReader(bytes, file, geometry.warnings).read(format);
    if (shape.IsNull()) return geometry;
    shape.Move(transform_of(placement));
    BRepTools::Clean(shape);  // A BREP file may bring a mesh of any quality.
    CadPatches meshed = patches_of(shape);
    geometry.patches = std::move(meshed.patches);
    geometry.skin = [shape, file] { return refusing_failures(file, [&] { return skin_of(shape); }); };
    if (meshed.lost_faces > 0) {
      geometry.warnings.push_back(
          {file, 0,
           fmt::format("{} of the model's faces could not be read and are left out", meshed.lost_faces),
           "repair the model in CAD, or export it as a fine STL"});
    }
    return geometry;
  });
}

}  // namespace

extern "C" const CadModule gcfix_cad_module{version, read_with_opencascade};

}  // namespace gcfix::surface::mesh
