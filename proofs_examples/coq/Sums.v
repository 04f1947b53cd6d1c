(** Finite sums, indicators and limits of real numbers. Nothing here is about MDPs. *)

From Coq Require Export Lia Lra Classical FunctionalExtensionality.
From Exactprc Require Export Statement.

Section Sums.
Context {X : Type}.
Implicit Types (xs : list X) (f g : X -> R).

Lemma sum_le xs f g : (forall x, In x xs -> f x <= g x) -> sum xs f <= sum xs g.
Proof. induction xs; simpl; intros H; [lra|]. apply Rplus_le_compat; auto. Qed.

Lemma sum_ext xs f g : (forall x, In x xs -> f x = g x) -> sum xs f = sum xs g.
Proof. induction xs; simpl; intros H; [lra|]. f_equal; auto. Qed.

Lemma sum_lt xs f g x : (forall x, In x xs -> f x <= g x) -> In x xs -> f x < g x -> sum xs f < sum xs g.
Proof.
  induction xs; simpl; intros H [] less; subst.
  - apply Rplus_lt_le_compat; auto using sum_le.
  - apply Rplus_le_lt_compat; auto.
Qed.

Lemma sum_plus xs f g : sum xs (fun x => f x + g x) = sum xs f + sum xs g.
Proof. induction xs; simpl; lra. Qed.

Lemma sum_scale xs k f : sum xs (fun x => k * f x) = k * sum xs f.
Proof. induction xs; simpl; [|rewrite IHxs]; lra. Qed.

Lemma sum_zero xs : sum xs (fun _ => 0) = 0.
Proof. induction xs; simpl; lra. Qed.

Lemma sum_app xs ys f : sum (xs ++ ys) f = sum xs f + sum ys f.
Proof. induction xs; simpl; lra. Qed.

Lemma sum_term xs f x : (forall x, In x xs -> 0 <= f x) -> In x xs -> f x <= sum xs f.
Proof.
  induction xs; simpl; intros H []; subst.
  - assert (sum xs (fun _ => 0) <= sum xs f) by auto using sum_le. rewrite sum_zero in *. lra.
  - assert (0 <= f a) by auto. assert (f x <= sum xs f) by auto. lra.
Qed.

Lemma sum_limit xs (u : nat -> X -> R) f :
  (forall x, In x xs -> Un_cv (fun n => u n x) (f x)) -> Un_cv (fun n => sum xs (u n)) (sum xs f).
Proof.
  induction xs; simpl; intros H.
  - intros e positive. exists O. intros. now rewrite R_dist_eq.
  - apply CV_plus; auto.
Qed.

(** If each of finitely many things has a constant that is large enough, one constant serves them all. *)
Lemma common_constant xs (P : X -> R -> Prop) :
  (forall x k l, k <= l -> P x k -> P x l) -> (forall x, In x xs -> exists k, P x k) ->
  exists k, 0 <= k /\ forall x, In x xs -> P x k.
Proof.
  intros larger. induction xs; simpl; intros each.
  - exists 0. split; [lra|easy].
  - destruct IHxs as (k & positive & rest), (each a) as [l head]; auto.
    exists (Rmax k l). pose proof (Rmax_l k l). pose proof (Rmax_r k l).
    split; [lra|]. intros x [<-|]; eauto.
Qed.
End Sums.

Lemma sum_map {X Y} (h : X -> Y) xs f : sum (map h xs) f = sum xs (fun x => f (h x)).
Proof. induction xs; simpl; congruence. Qed.

Lemma sum_flat_map {X Y} (h : X -> list Y) xs f : sum (flat_map h xs) f = sum xs (fun x => sum (h x) f).
Proof. induction xs; simpl; [|rewrite sum_app]; congruence. Qed.

(** All the weight on one action. *)
Definition only (a b : nat) : R := if Nat.eq_dec a b then 1 else 0.

Lemma only_nonnegative a b : 0 <= only a b.
Proof. unfold only. destruct Nat.eq_dec; lra. Qed.

Lemma sum_only xs a f : NoDup xs -> In a xs -> sum xs (fun b => only a b * f b) = f a.
Proof.
  unfold only. induction 1 as [|x xs fresh _ IH]; simpl; intros []; destruct Nat.eq_dec; subst; try easy.
  - rewrite (sum_ext _ _ (fun _ => 0)), sum_zero; [lra|]. intros. destruct Nat.eq_dec; [now subst|lra].
  - rewrite IH; auto. lra.
Qed.

Lemma indicator_true (P : Prop) : P -> indicator P = 1.
Proof. unfold indicator. now destruct decide. Qed.

Lemma indicator_false (P : Prop) : ~ P -> indicator P = 0.
Proof. unfold indicator. now destruct decide. Qed.

Lemma indicator_le (P Q : Prop) : (P -> Q) -> indicator P <= indicator Q.
Proof. unfold indicator. do 2 destruct decide; try lra; tauto. Qed.

Lemma constant_limit k : Un_cv (fun _ => k) k.
Proof. intros e positive. exists O. intros. now rewrite R_dist_eq. Qed.

Lemma limit_converges u : Un_growing u -> (forall n, u n <= 1) -> Un_cv u (limit u).
Proof.
  intros growing bounded. unfold limit. destruct decide; [|easy]. destruct decide as [|no].
  - apply proj2_sig.
  - destruct no. exists 1. now intros x [n ->].
Qed.
