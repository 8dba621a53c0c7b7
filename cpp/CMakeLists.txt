# The module comes first, so that its one long compilation starts first.
if(SKBUILD)
  find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
  set(PYBIND11_FINDPYTHON ON)
  find_package(pybind11 CONFIG REQUIRED)
  # pip puts pybind11 in a new temporary folder each time. Compiling against a copy that changes only
  # with its contents lets a second installation reuse the first one's work.
  file(GLOB_RECURSE headers RELATIVE ${pybind11_INCLUDE_DIR} ${pybind11_INCLUDE_DIR}/pybind11/*.h)
  foreach(header ${headers})
    configure_file(${pybind11_INCLUDE_DIR}/${header} include/${header} COPYONLY)
  endforeach()
  file(GLOB binding_sources CONFIGURE_DEPENDS bindings/*.cpp)
  Python_add_library(_core MODULE WITH_SOABI ${binding_sources})
  target_include_directories(_core SYSTEM PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/include)
  set_target_properties(_core PROPERTIES UNITY_BUILD ${OUTCROSS_JOINED} UNITY_BUILD_BATCH_SIZE 0)
  # The bindings only pass arguments on, and would take three times as long to compile at -O3.
  target_compile_options(_core PRIVATE $<$<CONFIG:Release>:-O1>)
  target_link_libraries(_core PRIVATE engine)
  target_compile_definitions(_core PRIVATE
    OUTCROSS_VERSION="${SKBUILD_PROJECT_VERSION_FULL}"
    OUTCROSS_COMPILER="${CMAKE_CXX_COMPILER_ID} ${CMAKE_CXX_COMPILER_VERSION}")
  install(TARGETS _core DESTINATION outcross)
endif()

# Most of the time of compiling a file goes into its headers. So the files are compiled in four
# groups, and two files of one group cannot have a private name in common.
add_library(engine OBJECT)
function(compile_together group)
  file(GLOB sources CONFIGURE_DEPENDS ${ARGN})
  target_sources(engine PRIVATE ${sources})
  set_source_files_properties(${sources} PROPERTIES UNITY_GROUP ${group})
endfunction()
compile_together(tables model/*.cpp storage/*.cpp counting/*.cpp migration/*.cpp tracking/*.cpp)
compile_together(generations breeding/*.cpp haploids/*.cpp demes/*.cpp)
compile_together(foundations support/*.cpp random/*.cpp fitness/*.cpp pieces/*.cpp)
compile_together(runs diploids/*.cpp frequencies/*.cpp ancestry/*.cpp running/*.cpp)
set_target_properties(engine PROPERTIES UNITY_BUILD ${OUTCROSS_JOINED} UNITY_BUILD_MODE GROUP)
target_include_directories(engine PUBLIC .)

# Fused multiply-adds would round differently on different vector paths. The other two flags
# change no value; they let loops with comparisons and square roots vectorise.
target_compile_options(engine PUBLIC
  -ffp-contract=off -fno-math-errno -fno-trapping-math -Wall -Wextra -Wno-psabi)

find_package(Threads REQUIRED)
target_link_libraries(engine PUBLIC Threads::Threads)
if(OUTCROSS_OPENMP)
  find_package(OpenMP COMPONENTS CXX)
endif()
if(OUTCROSS_OPENMP AND OpenMP_CXX_FOUND)
  target_link_libraries(engine PUBLIC OpenMP::OpenMP_CXX)
else()
  message(WARNING "Building without OpenMP: each population will run on one thread.")
  target_compile_options(engine PUBLIC -Wno-unknown-pragmas)
endif()

if(OUTCROSS_SANITIZE)
  target_compile_options(engine PUBLIC -fsanitize=address,undefined -fno-sanitize-recover=all -O1 -g1)
  target_link_options(engine PUBLIC -fsanitize=address,undefined)
endif()

if(OUTCROSS_NATIVE_TOOLS)
  file(GLOB test_sources CONFIGURE_DEPENDS tests/*.cpp)
  add_executable(native_tests ${test_sources})
  add_test(NAME native_tests COMMAND native_tests)
  add_executable(kernels ../bench/kernels.cpp)
  target_link_libraries(native_tests PRIVATE engine)
  target_link_libraries(kernels PRIVATE engine)
  if(CMAKE_SYSTEM_NAME STREQUAL Linux AND CMAKE_CXX_COMPILER_ID STREQUAL GNU AND OpenMP_CXX_FOUND)
    add_executable(serial_share ../bench/serial_share.cpp)
    target_link_libraries(serial_share PRIVATE engine -Wl,--wrap=GOMP_parallel)
  endif()
endif()
