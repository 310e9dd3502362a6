@0 = internal constant [4 x i8] c"0_t\00"
@1 = internal constant [6 x i8] c"1_t0a\00"
@2 = internal constant [8 x i8] c"2_t0a0r\00"
@3 = internal constant [8 x i8] c"3_t0a1r\00"
@4 = internal constant [8 x i8] c"4_t0a2r\00"
@5 = internal constant [6 x i8] c"5_t1b\00"
@array0 = internal constant [4 x ptr] [ptr inttoptr (i64 0 to ptr), ptr inttoptr (i64 1 to ptr), ptr inttoptr (i64 2 to ptr), ptr inttoptr (i64 3 to ptr)]

define i64 @ENTRYPOINT__main() #0 {
block_0:
  %var_5 = alloca i64
  %var_7 = alloca i1
  call void @__quantum__rt__initialize(ptr null)
  call void @Ry(double 1.5485700569655312, ptr inttoptr (i64 0 to ptr))
  call void @Ry(double 1.6502585908354916, ptr inttoptr (i64 1 to ptr))
  call void @Ry(double 2.3759478536736247, ptr inttoptr (i64 2 to ptr))
  call void @Ry(double 0.797826732712572, ptr inttoptr (i64 3 to ptr))
  store i64 0, ptr %var_5
  br label %block_1
block_1:
  %var_27 = load i64, ptr %var_5
  %var_6 = icmp sle i64 %var_27, 2
  store i1 true, ptr %var_7
  br i1 %var_6, label %block_2, label %block_3
block_2:
  %var_30 = load i1, ptr %var_7
  br i1 %var_30, label %block_4, label %block_5
block_3:
  store i1 false, ptr %var_7
  br label %block_2
block_4:
  %var_31 = load i64, ptr %var_5
  %var_32_offset_chk = icmp slt i64 %var_31, 0
  %var_32_offset = select i1 %var_32_offset_chk, i64 1, i64 0
  %var_32 = getelementptr [4 x ptr], ptr @array0, i64 %var_32_offset, i64 %var_31
  %var_8 = load ptr, ptr %var_32
  call void @Rx(double 4.736634281446339, ptr %var_8)
  %var_33_offset_chk = icmp slt i64 %var_31, 0
  %var_33_offset = select i1 %var_33_offset_chk, i64 1, i64 0
  %var_33 = getelementptr [4 x ptr], ptr @array0, i64 %var_33_offset, i64 %var_31
  %var_11 = load ptr, ptr %var_33
  %var_12 = add i64 %var_31, 1
  %var_34_offset_chk = icmp slt i64 %var_12, 0
  %var_34_offset = select i1 %var_34_offset_chk, i64 1, i64 0
  %var_34 = getelementptr [4 x ptr], ptr @array0, i64 %var_34_offset, i64 %var_12
  %var_13 = load ptr, ptr %var_34
  call void @CNOT(ptr %var_11, ptr %var_13)
  %var_16 = add i64 %var_31, 1
  store i64 %var_16, ptr %var_5
  br label %block_1
block_5:
  call void @SWAP(ptr inttoptr (i64 3 to ptr), ptr inttoptr (i64 1 to ptr))
  call void @Rxx(double -2.438489245419054, ptr inttoptr (i64 1 to ptr), ptr inttoptr (i64 2 to ptr))
  call void @CCNOT(ptr inttoptr (i64 1 to ptr), ptr inttoptr (i64 2 to ptr), ptr inttoptr (i64 3 to ptr))
  call void @__quantum__qis__m__body(ptr inttoptr (i64 3 to ptr), ptr inttoptr (i64 0 to ptr))
  %var_25 = call zeroext i1 @__quantum__rt__read_result(ptr inttoptr (i64 0 to ptr))
  br i1 %var_25, label %block_6, label %block_7
block_6:
  call void @CCNOT(ptr inttoptr (i64 1 to ptr), ptr inttoptr (i64 2 to ptr), ptr inttoptr (i64 0 to ptr))
  br label %block_7
block_7:
  call void @CCNOT(ptr inttoptr (i64 2 to ptr), ptr inttoptr (i64 0 to ptr), ptr inttoptr (i64 3 to ptr))
  call void @Reset(ptr inttoptr (i64 0 to ptr))
  call void @Rx(double 2.7301557721674365, ptr inttoptr (i64 0 to ptr))
  call void @Rx(double 2.5909034689815837, ptr inttoptr (i64 1 to ptr))
  call void @Rx(double 0.5503154803312319, ptr inttoptr (i64 2 to ptr))
  call void @__quantum__qis__mresetz__body(ptr inttoptr (i64 0 to ptr), ptr inttoptr (i64 1 to ptr))
  call void @__quantum__qis__mresetz__body(ptr inttoptr (i64 1 to ptr), ptr inttoptr (i64 2 to ptr))
  call void @__quantum__qis__mresetz__body(ptr inttoptr (i64 2 to ptr), ptr inttoptr (i64 3 to ptr))
  call void @Reset(ptr inttoptr (i64 3 to ptr))
  call void @__quantum__rt__tuple_record_output(i64 2, ptr @0)
  call void @__quantum__rt__array_record_output(i64 3, ptr @1)
  call void @__quantum__rt__result_record_output(ptr inttoptr (i64 1 to ptr), ptr @2)
  call void @__quantum__rt__result_record_output(ptr inttoptr (i64 2 to ptr), ptr @3)
  call void @__quantum__rt__result_record_output(ptr inttoptr (i64 3 to ptr), ptr @4)
  call void @__quantum__rt__bool_record_output(i1 zeroext false, ptr @5)
  ret i64 0
}

declare void @__quantum__rt__initialize(ptr)

define internal void @Ry(double %var_3, ptr %var_4) {
block_8:
  call void @__quantum__qis__ry__body(double %var_3, ptr %var_4)
  ret void
}

declare void @__quantum__qis__ry__body(double, ptr)

define internal void @Rx(double %var_9, ptr %var_10) {
block_9:
  call void @__quantum__qis__rx__body(double %var_9, ptr %var_10)
  ret void
}

declare void @__quantum__qis__rx__body(double, ptr)

define internal void @CNOT(ptr %var_14, ptr %var_15) {
block_10:
  call void @__quantum__qis__cx__body(ptr %var_14, ptr %var_15)
  ret void
}

declare void @__quantum__qis__cx__body(ptr, ptr)

define internal void @SWAP(ptr %var_17, ptr %var_18) {
block_11:
  call void @__quantum__qis__swap__body(ptr %var_17, ptr %var_18)
  ret void
}

declare void @__quantum__qis__swap__body(ptr, ptr)

define internal void @Rxx(double %var_19, ptr %var_20, ptr %var_21) {
block_12:
  call void @__quantum__qis__rxx__body(double %var_19, ptr %var_20, ptr %var_21)
  ret void
}

declare void @__quantum__qis__rxx__body(double, ptr, ptr)

define internal void @CCNOT(ptr %var_22, ptr %var_23, ptr %var_24) {
block_13:
  call void @__quantum__qis__ccx__body(ptr %var_22, ptr %var_23, ptr %var_24)
  ret void
}

declare void @__quantum__qis__ccx__body(ptr, ptr, ptr)

declare void @__quantum__qis__m__body(ptr, ptr) #1

declare zeroext i1 @__quantum__rt__read_result(ptr) #2

define internal void @Reset(ptr %var_28) {
block_14:
  call void @__quantum__qis__reset__body(ptr %var_28)
  ret void
}

declare void @__quantum__qis__reset__body(ptr) #1

declare void @__quantum__qis__mresetz__body(ptr, ptr) #1

declare void @__quantum__rt__tuple_record_output(i64, ptr)

declare void @__quantum__rt__array_record_output(i64, ptr)

declare void @__quantum__rt__result_record_output(ptr, ptr)

declare void @__quantum__rt__bool_record_output(i1 zeroext, ptr)

attributes #0 = { "entry_point" "output_labeling_schema" "qir_profiles"="adaptive_profile" "required_num_qubits"="4" "required_num_results"="4" }
attributes #1 = { "irreversible" }
attributes #2 = { nofree nosync nounwind willreturn memory(argmem: read) }

; module flags

!llvm.module.flags = !{!0, !1, !2, !3, !4, !5, !6, !7, !8, !9}

!0 = !{i32 1, !"qir_major_version", i32 2}
!1 = !{i32 7, !"qir_minor_version", i32 1}
!2 = !{i32 1, !"dynamic_qubit_management", i1 false}
!3 = !{i32 1, !"dynamic_result_management", i1 false}
!4 = !{i32 5, !"int_computations", !{!"i64"}}
!5 = !{i32 5, !"float_computations", !{!"double"}}
!6 = !{i32 7, !"backwards_branching", i2 3}
!7 = !{i32 1, !"arrays", i1 true}
!8 = !{i32 1, !"ir_functions", i1 true}
!9 = !{i32 1, !"writable_results", i1 true}
