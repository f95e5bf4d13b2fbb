#include <fmt/core.h>

#include <BRepTools.hxx>
#include <BRep_Builder.hxx>
#include <BinTools.hxx>
#include <IGESControl_Reader.hxx>
#include <Interface_Check.hxx>
#include <Interface_InterfaceModel.hxx>
#include <Message.hxx>
#include <Message_Messenger.hxx>
#include <STEPControl_Reader.hxx>
#include <TopoDS_Shape.hxx>
#include <gp_Ax1.hxx>
#include <gp_Trsf.hxx>
#include <mutex>
#include <sstream>

#include "base/angles.hpp"
#include "base/text.hpp"
#include "surface/model/cad_mesh.hpp"
#include "surface/model/sources.hpp"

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

/// Entities that are missing or misspelt would become missing faces, or crash the transfer.
TopoDS_Shape transferred(XSControl_Reader& reader, IFSelect_ReturnStatus status, const char* format,
                         const std::string& file) {
  if (status != IFSelect_RetDone || reader.Model().IsNull()) {
    throw damaged_model(file, fmt::format("the {} file is damaged", format));
  }
  const Handle(Interface_Check)& check = reader.Model()->GlobalCheck();
  if (check->HasFailed()) {
    throw damaged_model(
        file, fmt::format("the {} file is damaged ({})", format, valid_utf8(trimmed(check->CFail(1)))));
  }
  reader.TransferRoots();
  return reader.OneShape();
}

TopoDS_Shape read_step(const std::string& text, const std::string& file) {
  if (text.rfind("END-ISO-10303-21") == std::string::npos)
    throw damaged_model(file, "the STEP file is cut short");
  std::istringstream stream(text);
  STEPControl_Reader reader;
  return transferred(reader, reader.ReadStream(file.c_str(), stream), "STEP", file);
}

TopoDS_Shape read_iges(std::string_view text, const std::string& file) {
  // The last record counts the others, and has a T in column 73.
  const std::size_t last_letter = text.find_last_not_of(std::string_view("0123456789 \r\n\x1a\0", 15));
  if (text[last_letter] != 'T') throw damaged_model(file, "the IGES file is cut short");
  IGESControl_Reader reader;
  reader.SetReadVisible(true);  // Hidden entities are construction geometry.
  return transferred(reader, reader.ReadFile(file.c_str()), "IGES", file);
}

TopoDS_Shape read_brep(const std::string& bytes, bool is_binary, const std::string& file) {
  // The reader does not look at the state of its stream, and would go on with undefined numbers.
  std::istringstream stream(bytes + "\n");
  stream.exceptions(std::ios::failbit | std::ios::badbit);
  TopoDS_Shape shape;
  try {
    if (is_binary) {
      BinTools::Read(shape, stream);
    } else {
      BRepTools::Read(shape, stream, BRep_Builder());
    }
  } catch (const std::ios::failure&) {
    throw damaged_model(file, "the BREP file is damaged or cut short");
  }
  return shape;
}

TopoDS_Shape read_shape(CadFormat format, const std::string& bytes, const std::string& file) {
  const QuietReading quiet;
  if (format == CadFormat::step) return read_step(bytes, file);
  if (format == CadFormat::iges) return read_iges(bytes, file);
  return read_brep(bytes, format == CadFormat::binary_brep, file);
}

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

}  // namespace

Geometry read_cad(CadFormat format, const std::string& bytes, const std::string& file,
                  const Placement& placement) {
  return refusing_failures(file, [&] {
    TopoDS_Shape shape = read_shape(format, bytes, file);
    if (shape.IsNull()) return Geometry{};
    shape.Move(transform_of(placement));
    BRepTools::Clean(shape);  // A BREP file may bring a mesh of any quality.
    CadPatches meshed = patches_of(shape);
    Geometry geometry{std::move(meshed.patches),
                      [shape, file] { return refusing_failures(file, [&] { return skin_of(shape); }); }};
    if (meshed.lost_faces > 0) {
      geometry.warnings.push_back(
          {file, 0,
           fmt::format("{} of the model's faces could not be read and are left out", meshed.lost_faces),
           "repair the model in CAD, or export it as a fine STL"});
    }
    return geometry;
  });
}

}  // namespace gcfix::surface::mesh
