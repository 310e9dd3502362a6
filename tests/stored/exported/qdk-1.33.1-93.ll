@0 = internal constant [4 x i8] c"0_t\00"
@1 = internal constant [6 x i8] c"1_t0a\00"
@2 = internal constant [8 x i8] c"2_t0a0r\00"
@3 = internal constant [8 x i8] c"3_t0a1r\00"
@4 = internal constant [8 x i8] c"4_t0a2r\00"
@5 = internal constant [6 x i8] c"5_t1b\00"

define i64 @ENTRYPOINT__main() #0 {
block_0:
  %var_25 = alloca i64
  call void @__quantum__rt__initialize(ptr null)
  call void @Ry(double 2.760005985926124, ptr inttoptr (i64 0 to ptr))
  call void @Ry(double 2.1688654650739183, ptr inttoptr (i64 1 to ptr))
  call void @Ry(double 2.6494028742674702, ptr inttoptr (i64 2 to ptr))
  call void @Ry(double 0.27542608280584346, ptr inttoptr (i64 3 to ptr))
  call void @Rzz(double -3.926990816987241, ptr inttoptr (i64 1 to ptr), ptr inttoptr (i64 3 to ptr))
  call void @H(ptr inttoptr (i64 1 to ptr))
  call void @__quantum__qis__mresetz__body(ptr inttoptr (i64 1 to ptr), ptr inttoptr (i64 0 to ptr))
  %var_9 = call zeroext i1 @__quantum__rt__read_result(ptr inttoptr (i64 0 to ptr))
  %var_10 = icmp eq i1 %var_9, false
  br i1 %var_10, label %block_1, label %block_2
block_1:
  call void @Rx(double -2.254939355111066, ptr inttoptr (i64 3 to ptr))
  br label %block_3
block_2:
  call void @CNOT(ptr inttoptr (i64 0 to ptr), ptr inttoptr (i64 1 to ptr))
  br label %block_3
block_3:
  call void @S__Adj(ptr inttoptr (i64 3 to ptr))
  call void @Rxx(double 2.33179355709472, ptr inttoptr (i64 2 to ptr), ptr inttoptr (i64 3 to ptr))
  call void @S(ptr inttoptr (i64 3 to ptr))
  %var_24 = call zeroext i1 @Flip(ptr inttoptr (i64 0 to ptr))
  br i1 %var_24, label %block_4, label %block_5
block_4:
  store i64 1, ptr %var_25
  br label %block_6
block_5:
  store i64 -1, ptr %var_25
  br label %block_6
block_6:
  call void @Rx(double 1.4329366615744674, ptr inttoptr (i64 0 to ptr))
  call void @Rx(double 0.9898797535972945, ptr inttoptr (i64 1 to ptr))
  call void @Rx(double 2.867798669043125, ptr inttoptr (i64 2 to ptr))
  call void @__quantum__qis__mresetz__body(ptr inttoptr (i64 0 to ptr), ptr inttoptr (i64 2 to ptr))
  call void @__quantum__qis__mresetz__body(ptr inttoptr (i64 1 to ptr), ptr inttoptr (i64 3 to ptr))
  call void @__quantum__qis__mresetz__body(ptr inttoptr (i64 2 to ptr), ptr inttoptr (i64 4 to ptr))
  call void @Reset(ptr inttoptr (i64 3 to ptr))
  call void @__quantum__rt__tuple_record_output(i64 2, ptr @0)
  call void @__quantum__rt__array_record_output(i64 3, ptr @1)
  call void @__quantum__rt__result_record_output(ptr inttoptr (i64 2 to ptr), ptr @2)
  call void @__quantum__rt__result_record_output(ptr inttoptr (i64 3 to ptr), ptr @3)
  call void @__quantum__rt__result_record_output(ptr inttoptr (i64 4 to ptr), ptr @4)
  call void @__quantum__rt__bool_record_output(i1 zeroext false, ptr @5)
  ret i64 0
}

declare void @__quantum__rt__initialize(ptr)

define internal void @Ry(double %var_3, ptr %var_4) {
block_7:
  call void @__quantum__qis__ry__body(double %var_3, ptr %var_4)
  ret void
}

declare void @__quantum__qis__ry__body(double, ptr)

define internal void @Rzz(double %var_5, ptr %var_6, ptr %var_7) {
block_8:
  call void @__quantum__qis__rzz__body(double %var_5, ptr %var_6, ptr %var_7)
  ret void
}

declare void @__quantum__qis__rzz__body(double, ptr, ptr)

define internal void @H(ptr %var_8) {
block_9:
  call void @__quantum__qis__h__body(ptr %var_8)
  ret void
}

declare void @__quantum__qis__h__body(ptr)

declare void @__quantum__qis__mresetz__body(ptr, ptr) #1

declare zeroext i1 @__quantum__rt__read_result(ptr) #2

define internal void @Rx(double %var_12, ptr %var_13) {
block_10:
  call void @__quantum__qis__rx__body(double %var_12, ptr %var_13)
  ret void
}

declare void @__quantum__qis__rx__body(double, ptr)

define internal void @CNOT(ptr %var_14, ptr %var_15) {
block_11:
  call void @__quantum__qis__cx__body(ptr %var_14, ptr %var_15)
  ret void
}

declare void @__quantum__qis__cx__body(ptr, ptr)

define internal void @S__Adj(ptr %var_16) {
block_12:
  call void @__quantum__qis__s__adj(ptr %var_16)
  ret void
}

declare void @__quantum__qis__s__adj(ptr)

define internal void @Rxx(double %var_17, ptr %var_18, ptr %var_19) {
block_13:
  call void @__quantum__qis__rxx__body(double %var_17, ptr %var_18, ptr %var_19)
  ret void
}

declare void @__quantum__qis__rxx__body(double, ptr, ptr)

define internal void @S(ptr %var_20) {
block_14:
  call void @__quantum__qis__s__body(ptr %var_20)
  ret void
}

declare void @__quantum__qis__s__body(ptr)

define internal zeroext i1 @Flip(ptr %var_21) {
block_15:
  call void @Ry(double 1.1, ptr %var_21)
  call void @__quantum__qis__m__body(ptr %var_21, ptr inttoptr (i64 1 to ptr))
  %var_22 = call zeroext i1 @__quantum__rt__read_result(ptr inttoptr (i64 1 to ptr))
  ret i1 %var_22
}

declare void @__quantum__qis__m__body(ptr, ptr) #1

define internal void @Reset(ptr %var_27) {
block_16:
  call void @__quantum__qis__reset__body(ptr %var_27)
  ret void
}

declare void @__quantum__qis__reset__body(ptr) #1

declare void @__quantum__rt__tuple_record_output(i64, ptr)

declare void @__quantum__rt__array_record_output(i64, ptr)

declare void @__quantum__rt__result_record_output(ptr, ptr)

declare void @__quantum__rt__bool_record_output(i1 zeroext, ptr)

attributes #0 = { "entry_point" "output_labeling_schema" "qir_profiles"="adaptive_profile" "required_num_qubits"="4" "required_num_results"="5" }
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
