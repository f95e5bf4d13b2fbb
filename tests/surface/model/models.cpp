#include "tests/surface/model/models.hpp"

#include <BRepAlgoAPI_Cut.hxx>
#include <BRepMesh_IncrementalMesh.hxx>
#include <BRepPrimAPI_MakeBox.hxx>
#include <BRepPrimAPI_MakeSphere.hxx>
#include <BRepTools.hxx>
#include <BinTools.hxx>
#include <IGESControl_Controller.hxx>
#include <IGESControl_Writer.hxx>
#include <Interface_Static.hxx>
#include <Message.hxx>
#include <STEPControl_Writer.hxx>
#include <StepData_StepModel.hxx>
#include <StlAPI_Writer.hxx>

namespace gcfix::test {

TopoDS_Shape block(Vec3 low, Vec3 high) {
  return BRepPrimAPI_MakeBox(gp_Pnt(low.x, low.y, low.z), gp_Pnt(high.x, high.y, high.z));
}

TopoDS_Shape sphere(Vec3 centre, double radius) {
  return BRepPrimAPI_MakeSphere(gp_Pnt(centre.x, centre.y, centre.z), radius);
}

TopoDS_Shape without(const TopoDS_Shape& shape, const TopoDS_Shape& removed) {
  return BRepAlgoAPI_Cut(shape, removed);
}

TopoDS_Shape dish() { return without(block({0, 0, -12}, {50, 40, 0}), sphere({25, 20, 14}, 22)); }

std::string save(const TopoDS_Shape& shape, const std::string& file, const char* unit) {
  Message::DefaultMessenger()->ChangePrinters().Clear();
  if (file.ends_with("step")) {
    STEPControl_Writer writer;
    Interface_Static::SetCVal("write.step.unit", unit);
    Interface_Static::SetIVal("write.step.assembly", 2);
    // Left to itself, release 7.8 calls the unit an inch and writes millimetres.
    writer.Model(true)->SetWriteLengthUnit(std::string_view(unit) == "INCH" ? 25.4 : 1);
    writer.Transfer(shape, STEPControl_AsIs);
    writer.Write(file.c_str());
  } else if (file.ends_with("igs")) {
    IGESControl_Controller::Init();
    IGESControl_Writer writer(unit, 0);
    writer.AddShape(shape);
    writer.Write(file.c_str());
  } else if (file.ends_with("brep")) {
    BRepTools::Write(shape, file.c_str());
  } else if (file.ends_with("bin")) {
    BinTools::Write(shape, file.c_str());
  } else {
    const BRepMesh_IncrementalMesh mesher(shape, 0.02);
    StlAPI_Writer writer;
    writer.ASCIIMode() = file.ends_with("ast");
    writer.Write(shape, file.c_str());
  }
  return file;
}

surface::Model model_of(const TopoDS_Shape& shape, const std::string& extension) {
  const Scratch scratch;
  return surface::Model::load(save(shape, scratch.path("model." + extension)));
}

}  // namespace gcfix::test
